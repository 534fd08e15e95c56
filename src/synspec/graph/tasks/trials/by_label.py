"""Relate each trial's coefficients to its labels: their means, their tuning, and decoding."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import TypeAlias

import numpy as np

from synspec.errors import DataError, joined
from synspec.graph.declarations import TABLES, AnalysisSteps, TableKind, extension
from synspec.graph.nodes import Context, Node, step
from synspec.graph.tasks.trials.labels import in_order, known_label, label_words
from synspec.graph.tasks.trials.layout import TrialLayout, add_layout
from synspec.methods.decoding import PERMUTATIONS, balanced_accuracy, decode
from synspec.methods.tuning import cosine_tuning
from synspec.model.arrays import Floats
from synspec.model.result import Analysis
from synspec.model.table import Table
from synspec.model.text import number
from synspec.spec.protocol import Protocol
from synspec.spec.source import Source
from synspec.spec.trials import Decoding, Epochs

SECTION = "By label"
_LABEL = {"label": "The label's name."}
_FEATURE = {
    "synergy": "Synergy, from 1.",
    "part": "The muscle or temporal module, in a model whose coefficients have one.",
}
# A label with more values, such as a reaction time, names no conditions.
_MOST_VALUES = 64
_LEAST_SPREAD_DEG = 45  # our choice: a cosine is not determined by a narrower arc
_UNSHRUNK, _UNSHRUNK_TRIALS = "unshrunk_accuracy_percent", "unshrunk_trials"

_Feature: TypeAlias = tuple[int, str]


@dataclass(frozen=True)
class _TrialLabelSettings:
    angle: str | None
    decoding: Decoding | None


@extension
def add_by_label(protocol: Protocol, source: Source, steps: AnalysisSteps) -> Node[None] | None:
    """Add the step that keeps the tables by label, at the chosen rank."""
    if not isinstance(rules := protocol.segmentation, Epochs):
        return None
    settings = _TrialLabelSettings(source.trials.angle, rules.decoding)
    layout = add_layout(source, rules, steps.checked)
    return step("relate to labels", _relate, settings, layout, steps.analysis)


def _relate(
    context: Context, settings: _TrialLabelSettings, layout: TrialLayout, analysis: Analysis
) -> None:
    angles = _angles(settings.angle, layout)
    if not (analysis.chosen and analysis.points):
        return
    values = np.asarray(analysis.chosen.coefficients(analysis.points), float)
    features = dict(zip(_features(analysis), values.T, strict=True))
    labels = {n: own for n, own in layout.labels.items() if 1 < len(in_order(own)) <= _MOST_VALUES}
    tables = [_by_trial(features), _means(labels, features), _tuning(context, angles, features)]
    if settings.decoding:
        tables += _decoding(settings.decoding, labels, values)
    for table in filter(len, tables):
        context.keep(table, analysis.name)


def _features(analysis: Analysis) -> list[_Feature]:
    """Name the columns of `Fit.coefficients`."""
    fit, axes = analysis.at(), analysis.traits.parts.get("coefficients", ())
    parts: Sequence[str] = [""]
    if "muscle" in axes:
        parts = analysis.muscles
    elif "temporal_module" in axes:
        parts = [f"temporal module {n + 1}" for n in range(fit.parts["coefficients"].shape[1])]
    return [(n + 1, part) for n in range(fit.weights.shape[2]) for part in parts]


def _angles(named: str | None, layout: TrialLayout) -> dict[str, Floats]:
    """Give the labels that are directions, in degrees, with NaN where a trial has none."""
    names = [name for name in layout.labels if name.endswith("_deg")]
    if named:
        names = [known_label(named, layout.kept[0].labels, "trials.angle")]
    angles = {}
    for name in filter(layout.labels.__contains__, names):
        if not (words := [value for value in layout.labels[name] if number(value) is None]):
            angles[name] = np.array([number(value) for value in layout.labels[name]])
        elif named:
            raise DataError(
                f"`trials.angle` names '{name}', whose value '{words[0]}' is not a number of "
                "degrees. Correct it, or leave such trials out with `trials.leave_out`."
            )
    return angles


def _by_trial(features: dict[_Feature, Floats]) -> Table:
    return Table.of(
        "trial_coefficients",
        "How strongly each trial recruits each synergy, at the chosen rank.",
        {
            "trial": "Place in the matrix, as in the table `trial_labels`.",
            **_FEATURE,
            "coefficient": "For spatial synergies, the mean activation over the trial.",
        },
        ((n, *key, value) for key, own in features.items() for n, value in enumerate(own, 1)),
    )


def _means(labels: dict[str, list[str]], features: dict[_Feature, Floats]) -> Table:
    return Table.of(
        "by_label",
        "The coefficients of the trials that share a label's value.",
        {
            **_LABEL,
            "value": "Its value.",
            **_FEATURE,
            "trials": "How many trials of the matrix have it.",
            "mean": "Their mean coefficient.",
            "sd": "Their sample standard deviation.",
        },
        (
            (name, value, *key, len(own), own.mean(), own.std(ddof=1) if len(own) > 1 else None)
            for name, given in labels.items()
            for value in in_order(given)
            for key, values in features.items()
            for own in [values[np.equal(given, value)]]
        ),
    )


def _tuning(context: Context, angles: dict[str, Floats], features: dict[_Feature, Floats]) -> Table:
    rows = []
    for name, degrees in angles.items():
        known = np.isfinite(degrees)
        if len(set(degrees[known])) > 1 and np.ptp(degrees[known]) < _LEAST_SPREAD_DEG:
            context.warn(
                f"The values of '{name}' lie within {_LEAST_SPREAD_DEG} degrees, so no tuning is "
                "fitted. If they count targets or radians, give them in degrees."
            )
            continue
        for key, values in features.items():
            if fit := cosine_tuning(degrees[known], values[known]):
                cells = fit.preferred_deg, fit.baseline, fit.depth, fit.r_squared, fit.p
                rows.append((name, *key, *cells))
    return Table.of(
        "tuning",
        "The fit of baseline + depth × cos(direction − preferred) to the coefficients.",
        {
            **_LABEL,
            **_FEATURE,
            "preferred_deg": "Empty unless p is under 0.05 and the cosine explains half of the "
            "variance between directions.",
            "baseline": "The cosine's mean.",
            "depth": "Its amplitude.",
            "r_squared": "Its share of the variance over trials.",
            "p": "Of the F test on 2 and n − 3 degrees of freedom; uncorrected.",
        },
        rows,
    )


def _decoding(rules: Decoding, labels: dict[str, list[str]], values: Floats) -> list[Table]:
    decoded = {
        name: found
        for name, given in labels.items()
        if (found := decode(values, given, folds=rules.folds, seed=rules.seed))
    }
    accuracy = Table.of(
        "decoding",
        "How well the labels of held-out trials are predicted from their coefficients.",
        {
            **_LABEL,
            "values": "How many of its values have three trials or more.",
            "trials": "Their trials.",
            "folds": "Of the cross-validation.",
            "accuracy_percent": "The share that was decoded correctly, averaged over the values.",
            "chance_percent": "The accuracy of guessing.",
            "p": f"How often {PERMUTATIONS} shuffles of the labels do as well; uncorrected.",
            _UNSHRUNK: "The accuracy without shrinkage, as earlier releases gave it.",
        },
        (
            (
                name,
                len(d.classes),
                d.confusion.sum(),
                d.folds,
                d.accuracy,
                d.chance,
                d.p,
                balanced_accuracy(d.unshrunk),
            )
            for name, d in decoded.items()
        ),
    )
    confusion = Table.of(
        "confusion",
        "The confusion matrix: how the trials of each value were decoded.",
        {
            **_LABEL,
            "value": "Its true value.",
            "decoded": "Its decoded one.",
            "trials": "Count.",
            _UNSHRUNK_TRIALS: "The count without shrinkage.",
        },
        (
            (name, true, guess, d.confusion[at], d.unshrunk[at])
            for name, d in decoded.items()
            for true, guess in product(in_order(d.classes), repeat=2)
            for at in [(d.classes.index(true), d.classes.index(guess))]
        ),
    )
    return [accuracy, confusion]


def _tuning_sentences(table: Table, protocol: Protocol) -> Iterator[str]:
    yield (
        "Directional tuning was fitted to each trial's coefficients as a cosine, by least squares, "
        "with an F test."
    )


def _decoding_sentences(table: Table, protocol: Protocol) -> Iterator[str]:
    shrunk = _UNSHRUNK in table.columns
    outcomes = (
        f"{row['accuracy_percent']:.0f} % for {label_words(row['label'])} "
        f"({row['folds']} folds; chance {row['chance_percent']:.3g} %"
        + (f"; p = {row['p']:.3f})" if shrunk else ")")
        for row in table.rows()
    )
    how = f", Ledoit–Wolf shrinkage and a test of {PERMUTATIONS} permutations" if shrunk else ""
    yield (
        "Labels were decoded from each trial's coefficients by linear discriminant analysis with "
        f"stratified cross-validation{how}, the synergies having been fitted to all trials; the "
        f"balanced accuracy was {joined(outcomes)}."
    )


TABLES["trial_coefficients"] = TableKind(None, fixed_words=("part",))
TABLES["confusion"] = TableKind(None, superseded={"trials": _UNSHRUNK_TRIALS})
TABLES["by_label"] = TableKind(SECTION, folded=True, fixed_words=("part",))
TABLES["tuning"] = TableKind(
    SECTION,
    labels={"preferred_deg": "Preferred direction (°)", "r_squared": "R²"},
    fixed_words=("part",),
    sentences=_tuning_sentences,
)
TABLES["decoding"] = TableKind(
    SECTION,
    labels={_UNSHRUNK: "Without shrinkage (%)"},
    superseded={"accuracy_percent": _UNSHRUNK},
    sentences=_decoding_sentences,
)
