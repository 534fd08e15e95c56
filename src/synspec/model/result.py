"""The outcome of running one protocol on one recording."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any

import numpy as np

from synspec.errors import DataError, FormatError, count, listing
from synspec.model.arrays import Floats
from synspec.model.display import Displayed, figure_of
from synspec.model.flags import FLAGS_TABLE, Flag, flags_in
from synspec.model.frames import SynergyFrames, activations_frame, weights_frame
from synspec.model.parts import MODELS, ModelTraits, on_common_grid
from synspec.model.recording import Subject
from synspec.model.table import Table
from synspec.model.timeline import CYCLES, Timeline
from synspec.model.trial import Segment, Trial
from synspec.model.uncertainty import uncertainty_summary

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

WITH_BASELINE = "envelopes_with_baseline"  # the table, if the protocol removes the baseline
RESULT_FORMAT = 3
# Why a result no longer stands for its recording, by the code that its file then holds.
OUTDATED = {
    "withdrawn": "its study no longer has that recording, which was left out or renamed",
    "failed": "its recording failed in a later run; outcomes.csv says why",
}
MAX_RANK = 32
# In shared copies, each person's visits are moved so that the first one is at this moment.
SHARED_DAY_ZERO = datetime(2000, 1, 1, 12, tzinfo=UTC)


class NotAResultError(FormatError):
    """A valid NWB file that synspec did not write as a result, such as a lab's recording."""


@dataclass(frozen=True, eq=False)
class Fit:
    """The factorization of every group at one rank. Synergy ``s`` is the same one in all groups.

    Attributes
    ----------
    weights : (groups, muscles, rank) array
        Each synergy has a maximum of 1.
    activations : (groups, rank, samples) array
    vaf : (groups,) array
        Variance accounted for, in percent.
    muscle_vaf : (groups, muscles) array
    parts : mapping of str to array
        What a model that is not spatial has besides, for its one group: see `model.parts`. Where
        that is not weights × activations, these two say how much each synergy gives to each muscle
        and to each moment.
    """

    weights: Floats
    activations: Floats
    vaf: Floats
    muscle_vaf: Floats
    parts: Mapping[str, Floats] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<Fit of {count(self.weights.shape[2], 'synergy')}: VAF {self.vaf.mean():.1f} %>"

    def coefficients(self, points: int) -> Floats:
        """Give (trials, features): how strongly each trial, or cycle, recruits the synergies.

        For spatial synergies a feature is a synergy's mean activation.
        """
        if (own := self.parts.get("coefficients")) is not None:
            return own.reshape(-1, own.shape[-1]).T
        rank = self.activations.shape[1]
        means = self.activations.reshape(len(self.activations), rank, -1, points).mean(
            axis=3, dtype=float
        )
        return np.asarray(means.swapaxes(1, 2).reshape(-1, rank))

    @property
    def mean_weights(self) -> Floats:
        """(muscles, rank): the mean over groups, scaled back to a maximum of 1."""
        mean = self.weights.mean(axis=0)
        peak = np.abs(mean).max(axis=0)
        return np.asarray(mean / np.where(peak > 0, peak, 1.0))


def mean_cycle(values: Floats, points: int | None) -> Floats:
    """Average the cycles laid end to end along the last axis; with no cycles, change nothing."""
    if points is None:
        return values
    return np.asarray(values.reshape(*values.shape[:-1], -1, points).mean(axis=-2, dtype=float))


@dataclass(frozen=True, eq=False)
class Analysis(Displayed):
    """The synergies of one class of segments.

    Attributes
    ----------
    envelopes : (groups, muscles, samples) array
        The matrices that were factorized.
    points : int or None
        Samples per segment, where the `timeline` repeats; otherwise None.
    segments : tuple of Segment
        All that were found, kept or not. The kept ones fill the groups in order.
    rank : int or None
        None if the deciding criterion was met at no rank.
    rank_by : mapping of str to int or None
        Each criterion's choice.
    model : str
        What a synergy is: one of `model.parts.MODELS`.
    """

    envelopes: Floats
    points: int | None
    segments: tuple[Segment, ...]
    fits: Mapping[int, Fit]
    rank: int | None
    rank_by: Mapping[str, int | None]
    tables: Mapping[str, Table] = field(default_factory=dict)
    name: str = "cycles"
    muscles: tuple[str, ...] = ()
    timeline: Timeline = CYCLES
    model: str = "spatial"

    def __repr__(self) -> str:
        return f"<Analysis {self.name}: {self.headline}>"

    def plot(self, rank: int | None = None) -> "Figure":
        """Draw weights beside activations as a matplotlib figure; by default at the chosen rank."""
        return figure_of(self, rank)

    def to_dataframe(self, rank: int | None = None) -> "DataFrame":
        """Give the mean weights as muscles × synergies; by default at the chosen rank."""
        return weights_frame(self.at(rank).mean_weights, self.muscles)

    def to_dataframes(self, rank: int | None = None) -> SynergyFrames:
        """Give the mean weights, and the activations in the mean cycle or trial."""
        from pandas import Index

        mean = mean_cycle(self.at(rank).activations, self.points).mean(axis=0, dtype=float)
        places = self.timeline.at(100 * np.arange(mean.shape[1]) / mean.shape[1])
        index = Index(places, name=self.timeline.column)
        return SynergyFrames(self.to_dataframe(rank), activations_frame(mean, index))

    def at(self, rank: int | None = None) -> Fit:
        """Give the fit at a rank, by default the chosen one, or say which ranks there are."""
        if fit := self.fits.get(rank or self.rank or 0):
            return fit
        cause = f"Rank {rank} was not fitted" if rank else "No rank was chosen"
        raise DataError(f"{cause}. Give one of {listing(self.fits)}.")

    @property
    def traits(self) -> ModelTraits:
        """What its model is like."""
        return MODELS[self.model]

    @property
    def has_invariant_weights(self) -> bool:
        """Whether its model's muscle weights stay the same from trial to trial."""
        return not self.traits.pattern

    def pattern(self, rank: int | None = None) -> Floats:
        """Give (features, rank): what stays fixed from trial to trial, by which synergies match.

        That is the muscle weights, unless the model has time courses or patterns in their place.
        Those are brought to 100 points, a time-varying pattern with its centre in the middle.
        """
        fit = self.at(rank)
        if self.has_invariant_weights:
            return fit.mean_weights
        return on_common_grid(fit.parts[self.traits.pattern], centred="delays" in fit.parts)

    @property
    def qualifier(self) -> str:
        """The name, unless that only says what the segments are."""
        return self.timeline.qualifier(self.name)

    @property
    def headline(self) -> str:
        """The answer in one line."""
        rank, groups = self.rank, count(self.groups, "group")
        answer = f"{count(rank, 'synergy')}, VAF {self.vaf[rank]:.1f} %" if rank else None
        found = count(len(self.segments), self.timeline.segment)
        return f"{answer or 'no rank chosen'}, from {len(self.kept)} of {found} in {groups}"

    @property
    def envelopes_with_baseline(self) -> Floats:
        """The envelopes before any baseline was removed, in the shape of `envelopes`."""
        if (table := self.tables.get(WITH_BASELINE)) is None:
            return self.envelopes
        return table["envelope"].reshape(len(table), self.groups, -1).swapaxes(0, 1)

    @property
    def groups(self) -> int:
        """The number of matrices factorized."""
        return len(self.envelopes)

    @property
    def kept(self) -> tuple[Segment, ...]:
        """The segments that were analysed."""
        return tuple(segment for segment in self.segments if segment.kept)

    @property
    def vaf(self) -> dict[int, float]:
        """The mean over groups at each rank, in percent."""
        return {rank: float(fit.vaf.mean()) for rank, fit in self.fits.items()}

    @property
    def chosen(self) -> Fit | None:
        """The fit at the chosen rank."""
        return None if self.rank is None else self.fits[self.rank]


@dataclass(frozen=True)
class InputFile:
    """A file that a run read. `role` is such as "data", "reference", "events" or "weights"."""

    name: str
    role: str
    sha256: str


@dataclass(frozen=True)
class SharedCopy:
    """What a pseudonymized copy says of how it was made. Its inputs are named by their hashes.

    Attributes
    ----------
    verified_from : str
        What the site recomputed the result from: "stored signals" or "original files".
    verified_by : str
        The version of synspec that did so.
    key_id : str
        The same in all copies that were made with one key.
    reading : str
        A keyed hash of the study's source, which tells apart two results of one data file.
    order : int
        The place of its condition among those of its site, from 0.
    withheld : mapping of str to int
        How many `exclusions`, `edits` and further `devices` the study has.
    lacks_heading : bool
        No marker or sensor showed the direction of walking, by which turns are found.
    """

    verified_from: str
    verified_by: str
    key_id: str
    reading: str
    order: int = 0
    withheld: Mapping[str, int] = field(default_factory=dict)
    lacks_heading: bool = False


@dataclass(frozen=True)
class Provenance:
    """What a run was given.

    Attributes
    ----------
    protocol : mapping
        The resolved protocol, with every default written out.
    source : mapping
        How the study said that this recording's files are read.
    versions : mapping of str to str
        Of synspec, Python and the numerical libraries.
    start_time : datetime or None
        When the recording began, if the study or the file says.
    primary_outcome : str or None
        The outcome that the study names as its main one; empty if it names none. None in results of
        formats 1 and 2, which did not store it.
    visit_number : int or None
        Its place among its subject's visits, from 1, if the study states their order.
    shared : SharedCopy or None
        Present in a copy made by `share`, whose ids are pseudonyms and whose dates are not real.
    """

    recording: str
    protocol: Mapping[str, Any]
    fingerprint: str
    source: Mapping[str, Any]
    inputs: tuple[InputFile, ...]
    versions: Mapping[str, str]
    subject: Subject | None = None
    factors: Mapping[str, str] = field(default_factory=dict)
    start_time: datetime | None = None
    primary_outcome: str | None = None
    visit_number: int | None = None
    shared: SharedCopy | None = None

    @property
    def day(self) -> str:
        """The date of the visit, or in a shared copy as "day 14"; empty if it is not known."""
        if self.start_time is None:
            return ""
        if self.shared:
            return f"day {(self.start_time.date() - SHARED_DAY_ZERO.date()).days}"
        return self.start_time.date().isoformat()


@dataclass(frozen=True, eq=False)
class Result(Displayed):
    """Everything that one run produced.

    Attributes
    ----------
    analyses : mapping of str to Analysis
        By name, such as "cycles", or in stance the class of windows.
    tables : mapping of str to Table
        Those about the recording as a whole.
    trials, references : tuple of Trial
        The raw signals used. Empty if the study chose not to store them.
    edits : tuple of str or None
        What was changed in the file after it was written; None unless it was loaded with `audit`.
    unaudited : tuple of str
        The parts in which `audit` can no longer see an edit.
    outdated : str
        "withdrawn" or "failed" if a later run of its study marked it so; otherwise empty.
    """

    provenance: Provenance
    muscles: tuple[str, ...]
    analyses: Mapping[str, Analysis]
    tables: Mapping[str, Table] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    trials: tuple[Trial, ...] = ()
    references: tuple[Trial, ...] = ()
    edits: tuple[str, ...] | None = None
    unaudited: tuple[str, ...] = ()
    outdated: str = ""

    def __repr__(self) -> str:
        ranks = "; ".join(f"{name}: {found.headline}" for name, found in self.analyses.items())
        notes = f"{count(len(self.flags), 'flag')}, {count(len(self.warnings), 'warning')}"
        return (
            f"<Result {self.recording!r} by {self.provenance.protocol['name']}: {ranks}; {notes}>"
        )

    def plot(self) -> "Figure":
        """Draw the synergies of every analysis, as one matplotlib figure."""
        return figure_of(self)

    def to_dataframe(self) -> "DataFrame":
        """Give the mean weights at the chosen ranks, with a row for each analysis and muscle."""
        from pandas import DataFrame, concat

        frames = {name: found.to_dataframe() for name, found in self.analyses.items() if found.rank}
        return concat(frames, names=["analysis"]) if frames else DataFrame()

    def to_dataframes(self, rank: int | None = None, analysis: str | None = None) -> SynergyFrames:
        """Give `weights` and `activations`, as `Analysis.to_dataframes` does. Name the `analysis`
        if there are several."""
        name = analysis or (next(iter(self.analyses)) if len(self.analyses) == 1 else "")
        if name not in self.analyses:
            raise DataError(f"Give `analysis` one of {listing(self.analyses)}.")
        return self.analyses[name].to_dataframes(rank)

    @property
    def flags(self) -> tuple[Flag, ...]:
        """The warnings about data quality."""
        accept = self.provenance.source.get("accept", {})
        return flags_in(self.tables[FLAGS_TABLE], accept) if FLAGS_TABLE in self.tables else ()

    @property
    def recording(self) -> str:
        """The recording's id in its study."""
        return self.provenance.recording

    @property
    def fingerprint(self) -> str:
        """The protocol's fingerprint, as stored."""
        return self.provenance.fingerprint

    def require_unchanged(self, name: object) -> "Result":
        """Refuse a result in which `audit` found a change. `name` is what the error calls it."""
        if self.edits:
            raise FormatError(
                f"{name} is damaged, or was edited after its run. {self.edits[0]} Get an unchanged "
                "copy, or run its study again."
            )
        return self

    def summary(self) -> dict[str, Any]:
        """Give the headline numbers, as ``synspec show --json`` prints them."""
        return {
            "recording": self.recording,
            "protocol": {"name": self.provenance.protocol["name"], "fingerprint": self.fingerprint},
            "muscles": list(self.muscles),
            "flags": [flag.to_data() for flag in self.flags],
            "warnings": list(self.warnings),
            "analyses": {
                name: {
                    "segments": len(analysis.kept),
                    "groups": analysis.groups,
                    "vaf": {str(rank): vaf for rank, vaf in analysis.vaf.items()},
                    "rank": analysis.rank,
                    "rank_by": dict(analysis.rank_by),
                    "weights": analysis.chosen.mean_weights.T.tolist() if analysis.chosen else [],
                    **uncertainty_summary(analysis.tables),
                }
                for name, analysis in self.analyses.items()
            },
        }
