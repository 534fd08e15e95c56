"""Take the foot-switch and the force from a file, and find its stances."""

from dataclasses import replace

import numpy as np

from synspec.errors import DataError, count, listing, prefixed
from synspec.graph.clock import ON_CLOCK
from synspec.graph.cycles.sources import gather
from synspec.graph.nodes import Context
from synspec.graph.reading.inputs import TrialFiles
from synspec.methods.switching import on_off, remove_short_states, runs
from synspec.model.arrays import Mask
from synspec.model.recording import Channel, Recording, Side, Track
from synspec.model.text import fold
from synspec.model.trial import Trial
from synspec.spec.stance_source import MODELS, StanceSource

# The labels of what a trial keeps, whatever the file calls them.
SWITCH = "footswitch"
FORCES = ("force_ap", "force_ml")

# Less than a small child weighs, and more than the sway of any adult who stays standing.
_BODY_WEIGHT_N = 100.0


@gather.register
def _gather_stance(
    source: StanceSource, recording: Recording, files: TrialFiles | None, side: Side | None
) -> Recording:
    def named(key: str, label: str) -> Channel:
        with prefixed(f"`stance.{key}`: "):
            return replace(recording.channel(label), label=key)

    kept = [named(SWITCH, source.footswitch)] if source.footswitch else []
    if source.force_ap and source.force_ml:
        labels = (source.force_ap, source.force_ml)
        if source.plate:
            forces = _plate_forces(recording.plate(source.plate), labels)
        else:
            forces = list(map(named, FORCES, labels))
        _check_forces(forces, labels)
        kept += forces
    return Recording(tuple(kept))


def _plate_forces(plate: Track, axes: tuple[str, str]) -> list[Channel]:
    columns = [MODELS.index(fold(axis)) for axis in axes]
    loads = np.percentile(np.abs(np.nan_to_num(plate.data)), 90, axis=0)
    if fold(plate.unit) == "n" and loads.max() < _BODY_WEIGHT_N:
        raise DataError(
            f"Nobody stands on force plate {plate.label}: it carries about {loads.max():.0f} N. "
            "Name the plate stood on as `stance.plate`."
        )
    if (vertical := int(loads.argmax())) in columns:
        raise DataError(
            f"Axis {MODELS[vertical]} of force plate {plate.label} carries the body's weight, so "
            "it is the vertical. Give the other two as `force_ap` and `force_ml`."
        )
    return [
        Channel(key, plate.data[:, column].copy(), plate.rate_hz, plate.unit, plate.start_s)
        for key, column in zip(FORCES, columns, strict=True)
    ]


def _check_forces(forces: list[Channel], labels: tuple[str, str]) -> None:
    for force, label in zip(forces, labels, strict=True):
        known = force.known
        if not len(known):
            raise DataError(f"The force '{label}' has no samples. Check `stance.{force.label}`.")
        if fold(force.unit) == "n" and (steady := abs(np.median(known))) > _BODY_WEIGHT_N:
            raise DataError(
                f"The force '{label}' stays near {steady:.0f} N, so it is the vertical one, or the "
                f"plate was not zeroed. Name a horizontal force as `stance.{force.label}`."
            )
    ap, ml = forces
    if (fold(ap.unit), ap.rate_hz, ap.start_s) != (fold(ml.unit), ml.rate_hz, ml.start_s):
        ours, theirs = (f"{f.rate_hz:g} Hz, {f.unit or 'no unit'}" for f in forces)
        raise DataError(
            f"The forces '{labels[0]}' ({ours}) and '{labels[1]}' ({theirs}) are not sampled "
            "alike. Name two channels of one plate."
        )


def find_stances(
    context: Context, source: StanceSource, trial: Trial, debounce_ms: float
) -> list[tuple[float, float]]:
    """Give the lift and the touchdown of each of a trial's stances, in order."""
    if source.times_s:
        return _stated(source, trial)
    switch = trial.aux.channel(SWITCH)
    try:
        high = on_off(switch.data)
    except DataError as error:
        raise DataError(
            f"The foot-switch '{source.footswitch}' shows no stance. {error} Name the switch "
            "under the foot that is lifted, or give `stance: {times_s: [[lift, touchdown]]}`."
        ) from None
    raw = ~high if source.lifted == "high" else high
    down = remove_short_states(raw, debounce_ms * switch.rate_hz / 1000, keep_ends=True)
    if source.lifted is None:
        _refuse_inverted(down, source)
    name = f"{trial.name}: the foot-switch '{source.footswitch}'"
    if len(bounces := runs(raw != down)):
        times = switch.start_s + bounces[:, 0] / switch.rate_hz + trial.aux.clock_start_s
        context.warn(
            f"{name} bounces. Ignored {count(len(bounces), 'state')} shorter than "
            f"{debounce_ms:g} ms, at {listing((f'{t:.2f}' for t in times), most=5)} s "
            f"{ON_CLOCK}."
        )
    if open_ends := [end for end, index in (("starts", 0), ("ends", -1)) if not down[index]]:
        context.warn(
            f"{name} {' and '.join(open_ends)} with the foot lifted, so the stance is bounded by "
            "the recording there. Any margin still applies."
        )
    return [(a, b) for a, b in (switch.start_s + runs(~down) / switch.rate_hz).tolist()]


def _refuse_inverted(high: Mask, source: StanceSource) -> None:
    """A trial starts and ends on both feet, or else is spent mostly on one."""
    low_ends = (not high[0]) + (not high[-1])
    if low_ends == 2 or (low_ends == 1 and high.mean() > 0.5):
        where = "both ends" if low_ends == 2 else "one end"
        raise DataError(
            f"The foot-switch '{source.footswitch}' looks inverted: it is low at {where} of the "
            f"recording, and high for {100 * high.mean():.0f} % of it. Under `stance` in the "
            "study, set `lifted: high` if it is high while the foot is lifted, or `lifted: low` if "
            "the foot really was lifted there."
        )


def _stated(source: StanceSource, trial: Trial) -> list[tuple[float, float]]:
    zero, slack = trial.aux.clock_start_s, 1 / trial.emg[0].rate_hz
    start, end = (time + zero for time in trial.span_s)
    for lift, touchdown in source.times_s:
        if lift < start - slack or touchdown > end + slack:
            raise DataError(
                f"The stance from {lift:g} to {touchdown:g} s reaches outside the recording "
                f"({start:.2f} to {end:.2f} s). Give `times_s` in seconds on the file's own clock."
            )
    return [(lift - zero, touchdown - zero) for lift, touchdown in source.times_s]
