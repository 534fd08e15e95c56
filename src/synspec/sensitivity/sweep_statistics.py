"""Test whether the rank and the weights change across a sweep, with the subject as the unit."""

from collections.abc import Iterator, Mapping
from statistics import fmean

import numpy as np

from synspec.methods.contrasts import Cells, Factor, examine
from synspec.methods.effect_tables import OutcomeTest, effect_table
from synspec.methods.pooling import WEIGHT_DECIMALS, cluster
from synspec.model.table import Table

MOST_POINTS = 6
_Value = tuple[str, str, str, int, float]  # kind, outcome, recording, point, value


def sweep_statistics(points: Table, weights: Table, subjects: Mapping[str, str]) -> Table:
    """Test each analysis's outcomes over the points. `subjects` has each recording's."""
    names = dict(zip(points["point"].tolist(), points["settings"].tolist(), strict=True))
    analyses = [name for name in dict.fromkeys(points["analysis"].tolist()) if name]
    testable = 1 < len(names) <= MOST_POINTS and len(set(subjects.values())) > 1
    tests = []
    for analysis in analyses if testable else ():
        own = points.matching(analysis=analysis)
        found: dict[tuple[str, str], dict[str, dict[int, list[float]]]] = {}
        for kind, name, recording, point, value in _values(
            own, weights.matching(analysis=analysis)
        ):
            cells = found.setdefault((kind, name), {}).setdefault(subjects[recording], {})
            cells.setdefault(point, []).append(value)
        finished = own["point"][~np.isnan(own["segments"])]
        factor = Factor("setting", tuple(names[n] for n in names if n in finished), within=True)
        for (kind, name), values in found.items() if len(factor.levels) > 1 else ():
            means: Cells = {
                s: {(names[n],): fmean(v) for n, v in at.items()} for s, at in values.items()
            }
            label = f"{analysis} {name}" if len(analyses) > 1 else name
            tests += [
                OutcomeTest(kind, label, test, detail=kind == "weights")
                for test in examine(means, [factor], "bonferroni")
            ]
    return effect_table("sweep_statistics", "Tests across the settings.", tests)


def _values(points: Table, weights: Table) -> Iterator[_Value]:
    """Yield the rank, and the weights at the reference's rank, by synergies common to all."""
    rows = points.rows()
    for row in rows:
        if not np.isnan(row["rank"]):
            yield "rank", "rank", row["recording"], row["point"], row["rank"]
    references = {row["recording"]: row for row in rows if row["reference"]}
    if not references or not len(weights):
        return
    muscles = list(dict.fromkeys(weights["muscle"].tolist()))
    sets = {}
    for row in rows:
        reference = references.get(row["recording"])
        if reference and row["compared_rank"] == reference["rank"]:
            own = weights.matching(recording=row["recording"], point=row["point"])
            sets[row["recording"], row["point"]] = whole = np.full(
                (len(muscles), int(reference["rank"])), np.nan
            )
            whole[[*map(muscles.index, own["muscle"])], own["synergy"] - 1] = own["weight"]
    bases = {r: sets[r, row["point"]] for r, row in references.items() if (r, row["point"]) in sets}
    size = max(base.shape[1] for base in bases.values())
    labels = dict(zip(bases, cluster([*bases.values()], size), strict=True))
    for (recording, point), whole in sets.items():
        yield "mean_weight", "mean_weight", recording, point, float(np.nanmean(whole))
        for muscle, synergy in np.argwhere(~np.isnan(whole)).tolist():
            name = f"synergy {labels[recording][synergy] + 1} {muscles[muscle]}"
            yield "weights", name, recording, point, round(whole[muscle, synergy], WEIGHT_DECIMALS)
