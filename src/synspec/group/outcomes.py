"""What is tested: each member's rank, fit, weights and declared measures."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from synspec.graph.catalog import measures
from synspec.graph.declarations import Measure
from synspec.group.clusters import Clusters
from synspec.group.members import Member
from synspec.methods.description import unwrapped
from synspec.methods.pooling import WEIGHT_DECIMALS
from synspec.model.table import Table

FACTOR_PREFIX = "factor_"


@dataclass(frozen=True, eq=False)
class OutcomeVariable:
    """A number for each member, NaN where it has none.

    Attributes
    ----------
    profile, part, item : str
        For an outcome of one synergy, muscle or the like: what it forms together with those of the
        others, what the parts are, and which one this is.
    circular : bool
        It is a place in the cycle. Its values are unwrapped, so some may lie outside 0 to 100.
    """

    kind: str
    name: str
    values: Sequence[float]
    on_scale: bool = False
    on_rank: bool = True
    profile: str = ""
    part: str = ""
    item: str = ""
    needs_foot_strikes: bool = False
    circular: bool = False


def outcomes(found: Clusters) -> list[OutcomeVariable]:
    """List every outcome that some member has."""
    members = found.members
    listed = [
        OutcomeVariable(
            "rank", "rank", [float(m.chosen or np.nan) for m in members], on_rank=False
        ),
        OutcomeVariable("vaf", "vaf", [member.vaf for member in members]),
    ]
    if (in_all := ~np.isnan(found.weights).all(axis=2).any(axis=0)).any():
        means = np.nanmean(found.weights[:, in_all], axis=(1, 2))
        listed.append(OutcomeVariable("mean_weight", "mean_weight", means.tolist()))
    listed += [outcome for each in measures() for outcome in _of_measure(each, found)]
    for common, row in np.ndindex(found.weights.shape[:0:-1]):
        synergy, muscle = f"synergy {common + 1}", found.muscles[row]
        values = found.weights[:, row, common].round(WEIGHT_DECIMALS).tolist()
        listed.append(
            OutcomeVariable(
                "weights",
                f"{synergy} {muscle}",
                values,
                profile=f"{synergy} weights",
                part="muscle",
                item=muscle,
            )
        )
    known = [outcome for outcome in listed if not np.isnan(outcome.values).all()]
    return sorted(known, key=lambda outcome: is_detail(outcome.kind))


def _of_measure(measure: Measure, found: Clusters) -> Iterator[OutcomeVariable]:
    name, level = measure.outcome or measure.key, measure.level
    taken = [member.measures.get((level, measure.key), {}) for member in found.members]
    traits, timed = (measure.on_scale, measure.on_rank), measure.needs_foot_strikes
    if level == "synergy":
        taken = [
            {f"synergy {labels[n] + 1}": own[n + 1] for n in range(len(labels)) if n + 1 in own}
            for own, labels in zip(taken, found.labels, strict=True)
        ]
        whole = any(each.level == "recording" and each.key == measure.key for each in measures())
        if not (whole or measure.circular):
            means = [float(np.mean([*own.values()])) if own else np.nan for own in taken]
            yield OutcomeVariable(name, name, means, *traits, needs_foot_strikes=timed)
    kind = name if level in ("recording", name) else f"{name} by {level}"
    for item in sorted({item for own in taken for item in own}, key=str):
        values = [float(own.get(item, np.nan)) for own in taken]
        parts = (kind, level, str(item)) if item and not measure.circular else ("", "", "")
        if measure.decimals is not None:
            values = np.round(values, measure.decimals).tolist()
        if measure.circular:
            values = unwrapped(np.array(values)).tolist()
        label = f"{item} {name}".strip()
        yield OutcomeVariable(kind, label, values, *traits, *parts, timed, measure.circular)


def outcome_table(members: Sequence[Member], listed: Sequence[OutcomeVariable]) -> Table:
    """Tabulate each member's outcomes."""
    stated = list(dict.fromkeys(name for member in members for name in member.factors))
    rows = (
        (m.label, m.subject, *(m.factors.get(f, "") for f in stated), o.kind, o.name, value)
        for o in listed
        for m, value in zip(members, np.mod(o.values, 100) if o.circular else o.values, strict=True)
        if not np.isnan(value)
    )
    about = {"recording": "What was compared.", "subject": "Whose it is."}
    about |= {FACTOR_PREFIX + name: "Its level; empty if not stated." for name in stated}
    about |= {"kind": "The family of outcomes.", "outcome": "Which one."}
    about |= {"value": "At the rank compared, and on its analysis's scale."}
    return Table.of("compare_outcomes", "Every outcome of every recording.", about, rows)


def outcome_label(name: str) -> str:
    """Give an outcome the label, with its unit, that people know it by."""
    usual = {"rank": "Number of synergies", "vaf": "VAF (%)", "mean_weight": "Mean weight"}
    usual |= {"age": "Age (years)", "weight_kg": "Body mass (kg)"}
    labels = {each.outcome or each.key: each.heading for each in measures()} | usual
    item, _, key = name.rpartition(" ")
    return (
        ", ".join(filter(None, [labels.get(key), item.replace("_", " ")]))
        if key in labels
        else name.replace("_", " ").capitalize()
    )


def is_circular(name: str) -> bool:
    """Say whether an outcome is a place in the cycle."""
    key = name.rpartition(" ")[2]
    return any(each.circular and key == (each.outcome or each.key) for each in measures())


def is_of_emg(name: str) -> bool:
    """Say whether an outcome describes muscle activity, and is no gait parameter."""
    return all(each.of_emg for each in measures() if name == (each.outcome or each.key))


def is_detail(kind: str) -> bool:
    """Say whether a kind of outcome has one for each synergy, muscle or pair."""
    return kind == "weights" or kind.endswith((" by synergy", " by muscle", " by pair"))
