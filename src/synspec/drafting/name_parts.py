"""Line up the names of a set of files, part by part."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

_SEPARATOR = re.compile(r"([_\s-]+)")
_CODE = re.compile(r"[^\W\d_]*\d+|[^\W\d_]+")


@dataclass(frozen=True)
class NamePart:
    """One stretch of the paths, with what each file has there."""

    values: tuple[str, ...]

    @property
    def varies(self) -> bool:
        """Whether the files differ here, other than in letter case."""
        return len({value.casefold() for value in self.values}) > 1

    def fits(self, expression: str) -> bool:
        """Say whether every value is spelt so."""
        return all(re.fullmatch(expression, value, re.IGNORECASE) for value in self.values)

    def follows_from(self, *others: "NamePart") -> bool:
        """Say whether files that agree in the other parts agree in this one."""
        rows = list(zip(self.values, *(other.values for other in others), strict=True))
        return len(set(rows)) == len({row[1:] for row in rows})

    def split_number(self) -> tuple["NamePart", "NamePart"]:
        """Part each value into its word and the number that ends it."""
        words = tuple(value.rstrip("0123456789") for value in self.values)
        return NamePart(words), NamePart(tuple(map(str.removeprefix, self.values, words)))


def name_parts(paths: Sequence[Sequence[str]]) -> list[NamePart]:
    """Split paths of one depth, given by their levels. Separators and slashes are parts too."""
    parts: list[NamePart] = []
    for level in zip(*paths, strict=True):
        for part in _words([_SEPARATOR.split(name) for name in level]):
            parts += _codes(part)
        parts.append(NamePart(("/",) * len(paths)))
    return parts[:-1]


def _words(names: list[list[str]]) -> list[NamePart]:
    """Line up words. Where their number differs, those in the middle count as one."""
    if len({tuple(name[1::2]) for name in names}) == 1:
        return [NamePart(column) for column in zip(*names, strict=True)]
    if all(len(name) > 1 for name in names):
        for word, gap in ((-1, -2), (0, 1)):
            edge, separator = (NamePart(tuple(name[n] for name in names)) for n in (word, gap))
            if not separator.varies and (not edge.varies or edge.fits(r".*\d")):
                rest = _words([name[:-2] if word else name[2:] for name in names])
                return [*rest, separator, edge] if word else [edge, separator, *rest]
    return [NamePart(tuple("".join(name) for name in names))]


def _codes(part: NamePart) -> list[NamePart]:
    """Split codes that are run together, as S01walk2."""
    if not (part.varies and part.fits(r"[^\W_]+")):
        return [part]
    pieces = [_CODE.findall(value) for value in part.values]
    if len(set(map(len, pieces))) > 1:
        return [part]
    return [NamePart(column) for column in zip(*pieces, strict=True)]
