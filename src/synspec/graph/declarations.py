"""What steps declare about their output. Whatever stores, shows or tests it iterates over these.

Consumers go through `graph.catalog`, which sees that every step has been imported.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeAlias, TypeVar

from synspec.graph.nodes import Node
from synspec.graph.reading.inputs import Located
from synspec.graph.values import Fits, Matrix, Trials
from synspec.model.arrays import Array, Floats
from synspec.model.flags import FLAGS_TABLE
from synspec.model.result import Analysis, Fit, mean_cycle
from synspec.model.table import Table
from synspec.spec.protocol import Protocol
from synspec.spec.source import Source


@dataclass(frozen=True)
class TableKind:
    """How a table is shown and verified. One that is not declared gets these defaults.

    Attributes
    ----------
    section : str or None
        Of the report; None for a table that is only drawn.
    key : tuple of str
        The columns that identify a row, if a later release may add rows.
    prose : tuple of str
        Columns of explanations, which a later release may word otherwise.
    labels : mapping of str to str
        What reports call a column, where its name is not what people know.
    cells : mapping of str to callable
        By column, what turns a stored code into the words that reports show.
    names_synergies : str
        The column that gives each synergy a name.
    needs_files : bool
        It is made while the files are read, so stored signals cannot give it again.
    resampled : bool
        It comes from many refits, of which another processor may end a few otherwise, so `verify`
        allows it more.
    of_flags : bool
        It holds flags or their evidence. A later release may judge the same data otherwise, so
        `verify` lists a difference in it apart.
    superseded : mapping of str to str
        For a column whose method has changed, the column that still has the earlier method's
        values. A stored table that lacks the second is older, so `verify` holds its first to that.
    fixed_words : tuple of str
        The text columns that never hold a site's own text. A shared copy keeps only their text.
    stays_at_site : bool
        It holds raw signals, clock times or other recordings, so no shared copy has it.
    sentences : callable
        What the methods text says of it.
    """

    section: str | None = "Further tables"
    key: tuple[str, ...] = ()
    prose: tuple[str, ...] = ("note", "dropped")
    labels: Mapping[str, str] = field(default_factory=dict)
    cells: Mapping[str, Callable[[str], str]] = field(default_factory=dict)
    folded: bool | None = None
    names_synergies: str = ""
    needs_files: bool = False
    resampled: bool = False
    of_flags: bool = False
    fixed_words: tuple[str, ...] = ()
    stays_at_site: bool = False
    superseded: Mapping[str, str] = field(default_factory=dict)
    sentences: Callable[[Table, Protocol], Iterable[str]] = lambda table, protocol: ()


@dataclass(frozen=True, eq=False)
class Solution:
    """An analysis at one rank: what a measure is taken of. `rank` is None if none was chosen.

    Attributes
    ----------
    trials
        The raw signals. A result may hold none, so a measure first looks for a stored table.
    """

    protocol: Protocol
    analysis: Analysis
    rank: int | None
    source: Source = field(default_factory=Source)
    trials: Trials = ()

    @property
    def has_foot_strikes(self) -> bool:
        """Whether its segments start at a known event, so that a place in them means something."""
        return not self.analysis.timeline.circular or self.source.cycles.has_foot_strikes

    @property
    def fit(self) -> Fit:
        """The fit at this rank."""
        return self.analysis.at(self.rank)

    @cached_property
    def activations(self) -> Floats:
        """(groups, rank, points): each group's mean segment, if segments repeat."""
        return mean_cycle(self.fit.activations, self.analysis.points)


# One number; one for each synergy or muscle, in order; some by name; or None if it does not apply.
Values: TypeAlias = float | Sequence[Any] | Array | Mapping[str, float] | None


@dataclass(frozen=True, kw_only=True)
class Measure:
    """A number, or a word, that describes an analysis or each of its parts.

    Attributes
    ----------
    key, label, about : str
        Its name in tables, its name for people, and what it is.
    level : str
        What each value is of: "recording", "muscle", "pair", "synergy", or a task's own parts.
    sentence, source : str
        For the methods text and its references.
    on_scale, on_rank : bool
        Whether it changes with the amplitude scale, and with the number of synergies.
    needs_foot_strikes : bool
        It is withheld where cycles were found without their start, as from EMG alone.
    circular : bool
        It is a place in the cycle, in percent, so 99 is close to 1.
    of_emg : bool
        False for a gait parameter, whose difference says nothing about muscle activity.
    tested : bool
        Whether `compare` tests it.
    decimals : int or None
        What `compare` rounds it to, if finer differences can only come from rounding elsewhere.
    outcome : str
        What `compare` calls it, if not its key.
    """

    key: str
    label: str
    about: str
    compute: Callable[[Solution], Values]
    level: str = "recording"
    unit: str = ""
    sentence: str = ""
    source: str = ""
    on_scale: bool = False
    on_rank: bool = True
    needs_foot_strikes: bool = False
    circular: bool = False
    of_emg: bool = True
    tested: bool = True
    decimals: int | None = None
    outcome: str = ""

    @property
    def table(self) -> str:
        """The table that holds it: as a row if it is of the recording, and else as a column."""
        usual = {"recording": "measures", "synergy": "synergies"}
        return usual.get(self.level, f"{self.level}_measures")

    @property
    def heading(self) -> str:
        """The label with the unit."""
        return f"{self.label} ({self.unit})" if self.unit else self.label


@dataclass(frozen=True)
class AnalysisSteps:
    """The steps that lead to one analysis, on which further ones may build."""

    raw: Node[Trials]
    checked: Node[Trials]
    matrix: Node[Matrix]
    fits: Node[Fits]
    analysis: Node[Analysis]
    events_table: Located | None = None  # of the first data file, if it has one and is at hand


Extension: TypeAlias = Callable[[Protocol, Source, AnalysisSteps], Node[None] | None]
_Compute = TypeVar("_Compute", bound=Callable[[Solution], Values])

TABLES = {
    FLAGS_TABLE: TableKind(None, key=("code", "muscles"), prose=("message", "fixes"), of_flags=True)
}
MEASURES: dict[tuple[str, str], Measure] = {}
EXTENSIONS: list[Extension] = []


def measure(key: str, label: str, about: str, **traits: Any) -> Callable[[_Compute], _Compute]:
    """Declare a function of a `Solution` as a measure. The traits are the fields of `Measure`."""

    def register(compute: _Compute) -> _Compute:
        declared = Measure(key=key, label=label, about=about, compute=compute, **traits)
        MEASURES[declared.level, key] = declared
        return compute

    return register


def extension(add: Extension) -> Extension:
    """Declare a function that adds, where it applies, a step that keeps tables or raises flags."""
    EXTENSIONS.append(add)
    return add
