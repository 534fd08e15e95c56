"""What tests are adjusted for: numbers such as speed or age, and a block such as the site."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from synspec.errors import DataError, listing, suggest
from synspec.group.members import Member
from synspec.group.outcomes import OutcomeVariable, is_detail, outcome_label
from synspec.model.arrays import Floats
from synspec.model.text import number, snake_case

# Our limits. Each term costs a subject's worth of information, and clinical cohorts are small.
MOST_COVARIATES, MOST_BLOCKS = 6, 30
_MAYBE_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}")


@dataclass(frozen=True, eq=False)
class Adjustment:
    """Each member's covariates and block.

    Attributes
    ----------
    covariates : mapping of str to (members,) array
        NaN where a member has no value.
    block : str
        The factor's name; empty if there is none.
    marks : mapping of str to (members,) array
        For each level of that factor, 1 for its members; NaN for those who have no level.
    """

    covariates: Mapping[str, Floats] = field(default_factory=dict)
    block: str = ""
    marks: Mapping[str, Floats] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.names)

    @property
    def names(self) -> list[str]:
        """The covariates, and then the block."""
        return [*self.covariates, *filter(None, [self.block])]

    @property
    def columns(self) -> list[Floats]:
        """The covariates' values, and then the blocks' marks."""
        return [*self.covariates.values(), *self.marks.values()]

    def without(self, outcome: str) -> "Adjustment":
        """Leave out a covariate that is itself the outcome."""
        others = {name: own for name, own in self.covariates.items() if name != outcome}
        return Adjustment(others, self.block, self.marks)


def adjustment_for(
    members: Sequence[Member],
    listed: Sequence[OutcomeVariable],
    covariates: Sequence[str],
    block: str,
    warnings: list[str],
) -> Adjustment:
    """Find the covariates among the factors, the subjects' details and the outcomes."""
    if len(covariates) > MOST_COVARIATES:
        raise DataError(
            f"At most {MOST_COVARIATES} covariates can be used, but got {len(covariates)}."
        )
    found = dict(_covariate(members, listed, name) for name in covariates)
    adjustment = Adjustment(found, *(_blocks(members, block) if block else ("", {})))
    if adjustment.block in found:
        raise DataError(f"'{block}' is given as a covariate and as the block. Keep one.")
    for name, values in zip(adjustment.names, adjustment.columns, strict=False):
        if lacking := [m.label for m, v in zip(members, values, strict=True) if np.isnan(v)]:
            warnings.append(
                f"{listing(lacking, most=5)}: there is no value of '{name}', so left out of all "
                "tests."
            )
    return adjustment


def factor_names(members: Sequence[Member]) -> list[str]:
    """List the factors that some member has."""
    return list(dict.fromkeys(name for member in members for name in member.factors))


def _covariate(
    members: Sequence[Member], listed: Sequence[OutcomeVariable], asked: str
) -> tuple[str, Floats]:
    """Give a covariate's name as the tables spell it, and its values."""
    wanted, stated = snake_case(asked), factor_names(members)
    measured = {
        name: np.array([member.details.get(name, np.nan) for member in members])
        for name in dict.fromkeys(name for member in members for name in member.details)
    } | {o.name: np.array(o.values) for o in listed if not is_detail(o.kind)}
    # A measure may be named without its unit, as `speed` for `speed_m_s`.
    spelt = {n: (snake_case(n), snake_case(outcome_label(n).partition(" (")[0])) for n in measured}
    measure = next((name for name, own in spelt.items() if wanted in own), "")
    if factor := next((name for name in stated if snake_case(name) == wanted), ""):
        return factor, _numbers(members, factor, measure)
    if measure:
        return measure, measured[measure]
    numeric = [n for n in stated if all(is_number(m.factors.get(n, "")) for m in members)]
    advice = (
        " A speed needs a heel marker in the files, or `belt_speed_m_s` in the study's `source`. "
        "If a result has no table `strides`, run its study again."
        if wanted in ("speed", "speed_m_s")
        else " A column of the participants table counts once the study was run with it."
    )
    options = suggest(asked, [*numeric, *measured], noun="They have")
    raise DataError(f"These results have no number '{asked}' for `--covariate`. {options}{advice}")


def is_number(level: str) -> bool:
    """Say whether a level is a number, with either decimal mark, or is empty."""
    value = number(level, ".,")
    return value is not None and not np.isinf(value)


def _numbers(members: Sequence[Member], name: str, measure: str) -> Floats:
    cells = [member.factors.get(name, "") for member in members]
    for member, cell in zip(members, cells, strict=True):
        if not is_number(cell):
            other = f" For the measured value, use `--covariate {measure}`." if measure else ""
            raise DataError(
                f"The covariate '{name}' must be a number, but is '{cell}' for {member.label}. "
                "Write only the number, or leave the cell empty, and run the study again. For "
                f"categories, use `--factor` or `--block`.{other}"
            )
    values = np.array([number(cell, ".,") for cell in cells], float)
    commas = [cell for cell in cells if "," in cell]
    if commas and all(map(_MAYBE_THOUSANDS.fullmatch, commas)) and np.nanmax(values) >= 100:
        raise DataError(
            f"In the covariate '{name}', the comma of '{commas[0]}' may mark thousands or "
            "decimals. Write the numbers with no thousands separator, and run the study again."
        )
    return values


def _blocks(members: Sequence[Member], asked: str) -> tuple[str, dict[str, Floats]]:
    levels = {
        name: list(dict.fromkeys(m.factors[name] for m in members if name in m.factors))
        for name in factor_names(members)
    }
    varying = [name for name, own in levels.items() if len(own) > 1]
    if not (name := next((n for n in varying if snake_case(n) == snake_case(asked)), "")):
        options = suggest(asked, varying, noun="Factors with several levels")
        raise DataError(
            f"`--block` needs a factor that varies between these results, and '{asked}' is none. "
            f"{options}"
        )
    if len(levels[name]) > MOST_BLOCKS:
        raise DataError(
            f"'{name}' has {len(levels[name])} levels, and a block can have {MOST_BLOCKS}. If it "
            "is a number, use `--covariate`."
        )
    return name, {
        level: np.array(
            [m.factors[name] == level if name in m.factors else np.nan for m in members], float
        )
        for level in levels[name]
    }
