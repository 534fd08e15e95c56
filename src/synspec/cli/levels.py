"""Read options that name levels of factors, or lists of names."""

from synspec.errors import SynspecError


def names_in(text: str) -> list[str]:
    """Split names that are separated by commas."""
    return [name.strip() for name in text.split(",") if name.strip()]


def levels_of(given: list[str]) -> dict[str, str]:
    """Give the level that is asked of each factor."""
    levels: dict[str, str] = {}
    for text in given:
        factor, _, level = map(str.strip, text.partition("="))
        if not level or levels.setdefault(factor, level) != level:
            raise SynspecError(
                f"`--only` takes one level for each factor, as `--only eyes=open`, but got "
                f"'{text}'."
            )
    return levels
