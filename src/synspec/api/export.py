"""Export synergies as OpenSim storage files."""

from collections.abc import Iterator, Sequence
from os import PathLike
from pathlib import Path

import numpy as np

from synspec.conform.stored import Results, find_runs, stored_protocol, stored_source
from synspec.errors import DataError, count, prefixed
from synspec.formats.files import write_text
from synspec.formats.ownership import protect_foreign
from synspec.graph.signals.quality import sampling_rates
from synspec.graph.tasks.trials.cutting import sample_times
from synspec.methods.resample import cycle_times
from synspec.model.arrays import Floats
from synspec.model.result import Analysis, Fit, Result, mean_cycle
from synspec.spec.cycles import Cycles
from synspec.spec.protocol import Protocol
from synspec.spec.trials import Epochs

_MARK = "software=synspec"
_ARBITRARY_START = "Time 0 is not a foot strike: the cycles were found from the EMG alone."


def export_opensim(
    results: Results,
    out: str | PathLike[str],
    *,
    rank: int | None = None,
    segment: int | None = None,
) -> list[Path]:
    """Write each analysis's weights and activations as OpenSim ``.sto`` files.

    The weights have a column for each muscle and a row for each synergy, whose number stands as
    its time. The activations have a column for each synergy. Their product fits the envelopes, as
    they were scaled. If cycles were found from the EMG alone, the mean cycle does not start at a
    foot strike, and the file's header says so.

    Parameters
    ----------
    results : Result or path, or a list of them
        Of spatial synergies. A path may be a folder of results.
    out : path
        The folder for ``<recording>_<analysis>_weights.sto`` and ``…_activations.sto``.
    rank : int, optional
        The number of synergies; by default the chosen one.
    segment : int, optional
        Export this one of the analysed cycles, trials or windows, counted from 1, on its data
        file's own clock. By default the mean cycle or trial, in seconds from its onset, or all of
        a stance's windows end to end.

    Returns
    -------
    list of Path
        The files written.

    Examples
    --------
    >>> walk = synspec.simulate("gait", cycles=10).recording
    >>> result = synspec.analyze(walk, "gait-clinical", {"side": "right"}, id="anna")
    >>> [path.name for path in synspec.export_opensim(result, "opensim")]
    ['anna_cycles_weights.sto', 'anna_cycles_activations.sto']
    """
    texts: dict[Path, str] = {}
    for handle in find_runs(results):
        for name, text in _files(handle.load_unchanged(), rank, segment):
            if texts.setdefault(Path(out) / name, text) is not text:
                raise DataError(f"Two results would be written to {name}. Export them apart.")
    for path in texts:
        protect_foreign(path, [_MARK])
    for path, text in texts.items():
        write_text(path, text)
    return list(texts)


def _files(result: Result, rank: int | None, segment: int | None) -> Iterator[tuple[str, str]]:
    protocol = stored_protocol(result)
    # One cycle is exported on its file's clock, which is true wherever the cycle starts.
    unknown_phase = segment is None and not stored_source(result).cycles.has_foot_strikes
    for name, analysis in result.analyses.items():
        with prefixed(f"{result.recording}, {name}: "):
            _require_product(analysis, protocol)
            fit, times = analysis.at(rank), _times(result, analysis, protocol)
            weights, activations, times = (
                _mean(analysis, fit, times)
                if segment is None
                else _single(result, analysis, fit, times, segment)
            )
            if segment is None and isinstance(rules := protocol.segmentation, Epochs):
                times += (rules.time.window_s or [0])[0]
        stem = f"{result.recording}_{name}" + (f"_{segment}" if segment else "")
        numbers = np.arange(1, len(activations) + 1)
        for kind, rows, names, values in (
            ("weights", numbers, analysis.muscles, weights.T),
            ("activations", times, [f"synergy_{n}" for n in numbers], activations.T),
        ):
            notes = [_ARBITRARY_START] if unknown_phase and kind == "activations" else []
            yield f"{stem}_{kind}.sto", _storage(kind, names, np.c_[rows, values], notes)


def _require_product(analysis: Analysis, protocol: Protocol) -> None:
    if not analysis.traits.is_product or protocol.factorization.centred:
        raise DataError(
            "In this model the envelopes are not weights × activations, which is what OpenSim "
            "takes. Export a result of spatial `nmf`, or use this one's CSV tables."
        )
    if not analysis.envelopes.size:
        raise DataError("This result was loaded without its signals. Load it whole to export it.")


def _mean(analysis: Analysis, fit: Fit, times: Floats) -> tuple[Floats, Floats, Floats]:
    activations = mean_cycle(fit.activations, analysis.points).mean(axis=0)
    if analysis.timeline.repeats:
        return fit.weights.mean(axis=0), activations, times.mean(axis=0)
    starts = np.cumsum([0, *(s.duration_s for s in analysis.kept[:-1])])
    return fit.weights[0], activations, (times + starts[:, None]).ravel()


def _single(
    result: Result, analysis: Analysis, fit: Fit, times: Floats, number: int
) -> tuple[Floats, Floats, Floats]:
    kept, noun = analysis.kept, analysis.timeline.segment
    if not 1 <= number <= len(kept):
        raise DataError(f"It has {count(len(kept), noun)}. Give a segment from 1 to {len(kept)}.")
    if times.size != analysis.groups * fit.activations.shape[2]:
        raise DataError(f"Its {noun}s were averaged, so one has no activations. Export the mean.")
    if not result.trials:
        raise DataError(
            "With `store_raw: false` it does not keep the files' clocks. Export the mean."
        )
    group, place = divmod(number - 1, len(kept) // analysis.groups)
    activations = np.split(fit.activations[group], len(kept) // analysis.groups, axis=1)[place]
    own = kept[number - 1]
    zero = own.start_s + result.trials[own.trial].aux.clock_start_s
    return fit.weights[group], activations, zero + times[number - 1]


def _times(result: Result, analysis: Analysis, protocol: Protocol) -> Floats:
    """Give the (segments, points) times of the samples, each from its segment's start."""
    rules, kept = protocol.segmentation, analysis.kept
    lengths = np.array([s.duration_s for s in kept])
    if isinstance(rules, Epochs):
        if not (rates := sampling_rates(result)):
            raise DataError(
                "Its files state no sampling rate, and OpenSim needs times. Give `rate_hz` in the "
                "study's source, and run it again."
            )
        # Real time ends at the signal's last sample, which may repeat; OpenSim's times must rise.
        return sample_times(rules.time, lengths, 0 if rules.time.kind == "real" else 1 / rates[-1])
    points = analysis.points or analysis.envelopes.shape[2] // len(kept)
    if isinstance(rules, Cycles) and (stance := rules.stance_points):
        offs = [(s.toe_off_s or 0) - s.start_s for s in kept]
        return cycle_times(np.c_[0 * lengths, offs, lengths], (stance, points - stance))
    return cycle_times(np.c_[0 * lengths, lengths], (points,))


def _storage(title: str, names: Sequence[str], rows: Floats, notes: Sequence[str]) -> str:
    sizes = f"nRows={len(rows)}", f"nColumns={len(names) + 1}"
    header = [f"synergy_{title}", "version=1", *sizes, "inDegrees=no", _MARK, *notes, "endheader"]
    body = ("\t".join(f"{value:.10g}" for value in row) for row in rows.tolist())
    return "\n".join([*header, "\t".join(["time", *names]), *body, ""])
