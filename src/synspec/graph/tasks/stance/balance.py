"""Class stance windows as well-balanced or unbalanced, by the horizontal force."""

from dataclasses import dataclass, replace

import numpy as np

from synspec.errors import DataError, listing
from synspec.graph.declarations import TABLES, TableKind
from synspec.graph.nodes import Context, Node, step
from synspec.graph.signals.filters import apply_filter
from synspec.graph.tasks.stance.sources import FORCES
from synspec.graph.values import Segments, Trials
from synspec.methods.quality import bridge
from synspec.methods.samples import samples_between
from synspec.methods.stance import unbalanced
from synspec.model.arrays import Floats
from synspec.model.recording import Channel
from synspec.model.table import FILE, SPAN, Table
from synspec.model.text import fold
from synspec.model.trial import Segment, Trial
from synspec.spec.filters import Lowpass, above_nyquist
from synspec.spec.stance import Stance

# A force whose mean is this many times its SD hides the sway: that adds under 1 % to its RMS.
_OFFSET_RATIO = 10
# The stored trace keeps this many samples for each period of the force filter's cut-off.
_TRACE_SAMPLES = 4
TABLES["stance_force"] = TableKind(None, stays_at_site=True)
TABLES["stance_windows"] = TableKind(None, fixed_words=("balance",))


@dataclass(frozen=True)
class _BalanceSettings:
    c: float
    force_filter: Lowpass


def add_balance(rules: Stance, trials: Node[Trials], windows: Node[Segments]) -> Node[Segments]:
    """Add the step that labels each usable window with its class."""
    return step(
        "class windows", _class, _BalanceSettings(rules.c, rules.force_filter), trials, windows
    )


def _class(
    context: Context, settings: _BalanceSettings, trials: Trials, windows: Segments
) -> Segments:
    forces = [_resultant(trial, settings.force_filter) for trial in trials]
    if len({fold(force.unit) for force in forces}) > 1:
        units = listing(
            f"{t.name} in {f.unit or 'no unit'}" for t, f in zip(trials, forces, strict=True)
        )
        raise DataError(f"The files' forces share one threshold, but not one unit: {units}.")
    kept = [window for window in windows if window.kept]
    for index, trial in enumerate(trials):
        _warn_of_steady_force(context, trial, [w for w in kept if w.trial == index])
    rms = {w: float(np.sqrt(np.mean(_during(forces[w.trial], [w]) ** 2))) for w in kept}
    above, threshold = unbalanced(np.array(list(rms.values())), settings.c)
    labels = {
        window: "unbalanced" if high else "well_balanced"
        for window, high in zip(kept, above, strict=True)
    }
    unit = forces[0].unit or "the force's unit"
    context.keep(
        Table.of(
            "stance_windows",
            "Every window of the stances, with the force that classed it.",
            FILE
            | {
                **SPAN,
                "force_rms": f"RMS of the resultant horizontal force, in {unit}.",
                "threshold": f"A window above this RMS is unbalanced, in {unit}.",
                "balance": "well_balanced, unbalanced, or dropped.",
                "dropped": "Why the window was dropped.",
                "unit": "Of the force; empty if the file states none.",
            },
            (
                (
                    w.trial + 1,
                    w.start_s,
                    w.end_s,
                    rms.get(w),
                    threshold,
                    label,
                    w.dropped,
                    forces[0].unit,
                )
                for w in windows
                for label in [labels.get(w, "dropped")]
            ),
        )
    )
    context.keep(_trace(forces, settings.force_filter.cutoff_hz, unit))
    return tuple(replace(window, label=labels.get(window, "")) for window in windows)


def _resultant(trial: Trial, smoothing: Lowpass) -> Channel:
    ap, ml = (trial.aux.channel(key) for key in FORCES)
    for problem in above_nyquist([smoothing], ap.rate_hz):
        raise DataError(f"{trial.name}, force: protocol key segmentation.force_filter: {problem}")
    pair = np.stack([force.data[: min(len(ap.data), len(ml.data))] for force in (ap, ml)])
    bridged = (bridge(force, ~np.isfinite(force)) for force in pair.astype(float))
    resultant = np.hypot(*(apply_filter(smoothing, force, ap.rate_hz) for force in bridged))
    return replace(ap, data=np.where(np.isfinite(pair).all(axis=0), resultant, np.nan))


def _during(force: Channel, windows: list[Segment]) -> Floats:
    parts = [force.data[samples_between(force, w.start_s, w.end_s)] for w in windows]
    if not all(map(len, parts)):
        raise DataError(
            f"At {force.rate_hz:g} Hz, a window holds no sample of the force. Raise the protocol's "
            "`segmentation.window_s`."
        )
    return np.concatenate(parts, dtype=float)


def _warn_of_steady_force(context: Context, trial: Trial, windows: list[Segment]) -> None:
    for key in FORCES if windows else ():
        force = _during(trial.aux.channel(key), windows)
        if np.ptp(force) == 0:
            context.warn(
                f"{trial.name}: {key} is flat during the stance, so it cannot show a loss of "
                f"balance. Check `stance.{key}`, and that the plate was on."
            )
        elif abs(force.mean()) > _OFFSET_RATIO * force.std():
            context.warn(
                f"{trial.name}: {key} stays near {force.mean():.3g} and sways by only "
                f"{force.std():.2g}, so that offset, more than the sway, decides which windows "
                "are unbalanced. Check that it is horizontal, and that the plate was zeroed."
            )


def _trace(forces: list[Channel], cutoff_hz: float, unit: str) -> Table:
    parts = []
    for number, force in enumerate(forces, 1):
        stride = max(int(force.rate_hz / (_TRACE_SAMPLES * cutoff_hz)), 1)
        index = np.arange(0, len(force.data), stride)
        times = force.start_s + index / force.rate_hz
        parts.append((np.full(len(index), number), times, force.data[index]))
    about = FILE | {
        "time_s": "Seconds from the file's first sample.",
        "force": f"Resultant of the filtered horizontal forces, in {unit}.",
    }
    columns = dict(zip(about, map(np.concatenate, zip(*parts, strict=True)), strict=True))
    return Table("stance_force", "The horizontal force, thinned for drawing.", columns, about)
