"""How closely a stored result agrees with its recomputation."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from synspec.errors import listing
from synspec.graph.catalog import kind_of
from synspec.graph.cycles.corrections import known_faults
from synspec.graph.synergies.matrix import without_baseline
from synspec.graph.synergies.rank import CHOOSYN_CURVES
from synspec.model.arrays import Array, Floats
from synspec.model.flags import FLAGS_TABLE, flags_in
from synspec.model.result import Analysis, Result
from synspec.model.table import Table
from synspec.model.trial import Segment, Trial
from synspec.spec.matrix import OWN_SCALES
from synspec.spec.protocol import Protocol

# docs/multi-lab.md gives the measurements behind these.
TOLERANCES = {
    "raw signals, of their peak": 1e-6,
    "segment times, s": 1e-6,
    "envelopes, of their peak": 1e-5,
    "VAF, points": 0.1,
    "VAF of the stored factors, points": 1e-4,
    "weights, off their best fit": 0.01,
    "tables, of a column's peak": 1e-3,
    "unique weights, one by one": 0.01,
    "resampled tables, of a column's peak or of 1": 0.03,
}
RAW, TIMES, ENVELOPES, VAF, OWN_VAF, SLACK, TABLES, WEIGHTS, RESAMPLED = TOLERANCES


@dataclass
class Agreement:
    """Gathers the largest gap of each measure, what fails, and what is only worth knowing."""

    gaps: dict[str, float] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    additions: list[str] = field(default_factory=list)

    def within(self, measure: str, gap: float, problem: str) -> bool:
        """Hold a gap to its tolerance. `problem` says what differs if it is too wide."""
        gap = np.inf if np.isnan(gap) else gap
        self.gaps[measure] = max(self.gaps.get(measure, 0.0), gap)
        if gap > TOLERANCES[measure]:
            size = f" (by {gap:.2g}; {TOLERANCES[measure]:g} is allowed)" if gap < np.inf else ""
            self.problems.append(f"{problem}{size}.")
        return gap <= TOLERANCES[measure]

    def same(self, what: str, stored: object, again: object) -> bool:
        """Require two values to be equal."""
        if stored != again:
            self.problems.append(f"{what}: {stored} stored, but {again} recomputed.")
        return stored == again

    def result(self, stored: Result, again: Result) -> None:
        """Compare all but the fits, which `fits.compare_fits` takes as they are computed."""
        self.same("Muscles", ", ".join(stored.muscles), ", ".join(again.muscles))
        self.same("Analyses", listing(stored.analyses), listing(again.analyses))
        self._tables("recording", stored.tables, again.tables)
        for name, analysis in stored.analyses.items():
            if name in again.analyses:
                self._analysis(name, analysis, again.analyses[name], again.muscles)
        if self.problems:
            self.problems[:0] = known_faults(stored, again.trials)

    def from_envelopes(self, stored: Result, again: Result, protocol: Protocol) -> None:
        """Compare a result with the part of it that its own envelopes give."""
        for name, analysis in stored.analyses.items():
            repeated = again.analyses[name]
            tables = {key: own for key, own in analysis.tables.items() if key in repeated.tables}
            self._analysis(name, replace(analysis, tables=tables), repeated, stored.muscles)
            # Only then do the stored envelopes hold all that the baseline was taken from.
            whole = len(stored.analyses) == analysis.groups == 1
            own_scale = protocol.normalization in OWN_SCALES
            if protocol.baseline and whole and own_scale and protocol.grouping.kind != "average":
                removed = without_baseline(protocol, analysis.envelopes_with_baseline)
                problem = f"{name}: the envelopes with and without their baseline do not agree"
                self.within(TABLES, gap_between(analysis.envelopes, removed), problem)
        for measure in (TIMES, ENVELOPES):  # these were compared with themselves
            self.gaps.pop(measure, None)

    def signals(self, stored: Sequence[Trial], read: Sequence[Trial]) -> None:
        """Compare the stored raw signals with those of the original files."""
        self.same("Number of files", len(stored), len(read))
        for own, original in zip(stored, read, strict=False):
            if (own.aux.events, own.exclusions) != (original.aux.events, original.exclusions):
                self.problems.append(f"The stored events of {own.name} are not the original's.")
            ours, theirs = _series(own), _series(original)
            for key in ours | theirs:
                gap = (
                    gap_between(ours[key], theirs[key]) if key in ours and key in theirs else np.inf
                )
                problem = f"The stored raw signal {key[0]} differs from that in {own.name}"
                self.within(RAW, gap, problem)

    def _analysis(
        self, name: str, stored: Analysis, again: Analysis, muscles: Sequence[str]
    ) -> None:
        self.same(f"Chosen rank of {name}", stored.rank, again.rank)
        if CHOOSYN_CURVES in again.tables:
            stored, again = self._without_choosyn(name, stored, again)
        ranks = {kind: rank for kind, rank in again.rank_by.items() if kind in stored.rank_by}
        self.same(f"Each criterion's rank of {name}", dict(stored.rank_by), ranks)
        self.same(f"Points per cycle of {name}", stored.points, again.points)
        self._segments(name, stored.segments, again.segments)
        if self.same(
            f"Size of the envelopes of {name}", stored.envelopes.shape, again.envelopes.shape
        ):
            gaps = np.array(
                [
                    gap_between(*(a.envelopes[:, m] for a in (stored, again)))
                    for m in range(len(muscles))
                ]
            )
            off = [m for m, gap in zip(muscles, gaps, strict=True) if gap > TOLERANCES[ENVELOPES]]
            problem = (
                f"{name}: the stored envelopes of {listing(off, most=4)} differ from the "
                f"recomputed ones"
            )
            self.within(ENVELOPES, gaps.max(), problem)
        self._tables(name, stored.tables, again.tables)

    def _without_choosyn(
        self, name: str, stored: Analysis, again: Analysis
    ) -> tuple[Analysis, Analysis]:
        """Set ChoOSyn aside where it comes from plain fits, which a result does not store.

        Another processor may land on other fits that are as good, and earlier releases made none.
        """
        then, now = stored.rank_by.get("choosyn"), again.rank_by["choosyn"]
        if "choosyn" not in stored.rank_by:
            self.additions.append(f"{name}: the number of synergies by ChoOSyn")
        elif then != now:
            self.notes.append(
                f"{name}: ChoOSyn gives {now or 'no'} synergies on this computer, and gave "
                f"{then or 'none'} before. It uses fits that the data do not fully determine."
            )

        def without(analysis: Analysis) -> Analysis:
            tables = {key: own for key, own in analysis.tables.items() if key != CHOOSYN_CURVES}
            if criteria := tables.get("rank_criteria"):
                tables["rank_criteria"] = criteria.where(criteria["criterion"] != "choosyn")
            rank_by = {kind: rank for kind, rank in analysis.rank_by.items() if kind != "choosyn"}
            return replace(analysis, rank_by=rank_by, tables=tables)

        return without(stored), without(again)

    def _segments(self, name: str, stored: Sequence[Segment], again: Sequence[Segment]) -> None:
        if not self.same(f"Number of segments of {name}", len(stored), len(again)):
            return
        # The wording of a reason may change between releases; whether a segment is kept may not.
        odd = [
            n
            for n, (a, b) in enumerate(zip(stored, again, strict=True), 1)
            if (a.trial, a.label, a.kept) != (b.trial, b.label, b.kept)
        ]
        if odd:
            self.problems.append(
                f"{name}: segments {listing(odd, most=5)} are not kept or labelled as stored."
            )
        times = (
            np.array([(s.start_s, s.end_s, s.toe_off_s) for s in side], float)
            for side in (stored, again)
        )
        problem = f"{name}: the stored segments' times differ from the recomputed ones"
        self.within(TIMES, gap_between(*times, relative=False), problem)

    def _tables(self, owner: str, stored: Mapping[str, Table], again: Mapping[str, Table]) -> None:
        for name, table in stored.items():
            if kind_of(name).of_flags:
                self._flag_table(owner, table, again.get(name))
                continue
            if name not in again:
                self.problems.append(f"{owner}: recomputing gives no table '{name}'.")
                continue
            kind, whole = kind_of(name), again[name]
            measure, floor = (RESAMPLED, 1.0) if kind.resampled else (TABLES, 1e-6)
            held = self._held(owner, table, whole, kind.key)
            held = self._by_earlier_methods(table, held, kind.superseded)
            if name == "quality":
                table = self._without_withdrawn(table, held)
            gaps = dict(_column_gaps(table, held, kind.prose, floor))
            off = listing(column for column, gap in gaps.items() if gap > TOLERANCES[measure])
            problem = f"{owner}: the table '{name}' differs from the recomputed one in {off}"
            self.within(measure, max(gaps.values()), problem)
            if new := [column for column in whole.columns if column not in table.columns]:
                self.additions.append(f"{owner}: in the table '{name}', the columns {listing(new)}")
        if new := [name for name in again if name not in stored]:
            self.additions.append(f"{owner}: the tables {listing(new)}")

    def _by_earlier_methods(
        self, stored: Table, again: Table, superseded: Mapping[str, str]
    ) -> Table:
        """Put into a recomputed table's columns what the release of the stored one put there."""
        earlier = {
            name: again[old] for name, old in superseded.items() if old not in stored.columns
        }
        if earlier:
            self.notes.append(
                f"In the table '{stored.name}', {listing(earlier)} was verified by the method of "
                "the release that stored it. Run the study again for today's method."
            )
        return replace(again, columns={**again.columns, **earlier})

    def _flag_table(self, owner: str, stored: Table, again: Table | None) -> None:
        """Note the flags that this release would not raise. No number depends on a flag."""
        if stored.name != FLAGS_TABLE:
            return
        kind = kind_of(stored.name)
        held = self._held(owner, stored, again, kind.key) if again else stored.where(np.arange(0))
        then, now = (
            Counter((flag.code, flag.muscles, flag.certainty) for flag in flags_in(table, {}))
            for table in (stored, held)
        )
        if changed := dict.fromkeys(code for code, *_ in then - now):
            self.notes.append(
                f"This release would not raise these flags as they are stored: {listing(changed)}. "
                "That changes no number. Run the study again for today's flags."
            )

    def _without_withdrawn(self, stored: Table, again: Table) -> Table:
        """Drop the findings that the first release made in error. They changed no number."""
        if "findings" not in stored.columns or len(stored) != len(again):
            return stored
        withdrawn = set()
        for then, now in zip(
            *(map(str.split, map(str, t["findings"])) for t in (stored, again)), strict=True
        ):
            errors = {"rectified", "duplicate"} if "mains_hum" in now else {"rectified"}
            if not set(then) - errors <= set(now) <= set(then):
                return stored
            withdrawn |= set(then) - set(now)
        if withdrawn:
            self.notes.append(
                f"This release withdraws some findings of {listing(sorted(withdrawn))}: raw EMG on "
                "a drift is not rectified, and the same hum on two channels is no duplicate."
            )
        return replace(stored, columns={**stored.columns, "findings": again["findings"]})

    def _held(self, owner: str, stored: Table, again: Table, key: Sequence[str]) -> Table:
        """Take from a recomputed table the rows that the stored one has, in its order."""
        if not key or not set(key) <= stored.columns.keys():
            return again
        rows = [tuple(row[column] for column in key) for row in again.rows()]
        spare = dict(enumerate(rows))
        places = []
        for own in (tuple(row[column] for column in key) for row in stored.rows()):
            if (place := next((n for n, row in spare.items() if row == own), None)) is not None:
                places.append(place)
                del spare[place]
        if new := [" ".join(map(str, row)).strip() for row in spare.values()]:
            self.additions.append(f"{owner}: in the table '{stored.name}', the rows {listing(new)}")
        return again.where(np.array(places, int))


def _series(trial: Trial) -> dict[tuple[str, str, float, float], Floats]:
    signals = *trial.emg, *trial.aux.signals
    return {(s.label, s.unit, s.rate_hz, s.start_s): s.data for s in signals}


def _column_gaps(
    stored: Table, again: Table, prose: Sequence[str], floor: float
) -> Iterator[tuple[str, float]]:
    for name, values in stored.columns.items():
        other = again.columns.get(name)
        if name in prose:
            yield name, 0.0
        elif other is not None and values.dtype.kind == other.dtype.kind == "f" and len(values):
            yield name, gap_between(values, other, floor=floor)
        else:
            yield name, 0.0 if other is not None and values.tolist() == other.tolist() else np.inf


def gap_between(
    stored: Array, again: Array, *, relative: bool = True, floor: float = 1e-300
) -> float:
    """Give the largest difference, as a share of the peak. Missing values must coincide."""
    known = np.isfinite(again)
    if stored.shape != again.shape or not np.array_equal(
        stored[~known], again[~known], equal_nan=True
    ):
        return np.inf
    ours, theirs = stored[known].astype(float), again[known].astype(float)
    gap = float(np.abs(ours - theirs).max(initial=0))
    scale = float(np.abs(theirs).max(initial=floor)) if relative else 1.0
    return np.inf if np.isnan(gap) else gap / scale
