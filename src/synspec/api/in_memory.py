"""Analyse a recording that is in memory."""

import hashlib
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from synspec.drafting.channels import file_emg
from synspec.errors import DataError, SynspecWarning, listing
from synspec.formats.memory import from_arrays
from synspec.formats.recordings import tidied
from synspec.graph.nodes import Progress
from synspec.graph.reading.inputs import Inputs, Located, inputs_beside
from synspec.graph.reading.roots import Peak, roots_from_files
from synspec.graph.results import analyse
from synspec.methods.parallel import cores
from synspec.model.frames import is_frame
from synspec.model.recording import Recording
from synspec.model.result import InputFile, Result
from synspec.spec.labels import readings
from synspec.spec.loading import ProtocolLike, load_protocol
from synspec.spec.matrix import Max
from synspec.spec.muscles import unknown_muscle
from synspec.spec.protocol import Protocol
from synspec.spec.study import RecordingEntry
from synspec.spec.study_loading import load_study
from synspec.study.subject_scale import own_peaks


def analyze(
    recording: Recording | Sequence[Recording],
    protocol: ProtocolLike,
    source: Mapping[str, Any] | None = None,
    *,
    id: str | None = None,
    subject: str | Mapping[str, Any] | None = None,
    factors: Mapping[str, str] | None = None,
    scale_with: Sequence[Recording] = (),
    jobs: int | None = None,
    progress: Progress | None = None,
) -> Result:
    """Run a protocol on a recording in memory. Nothing is written.

    Parameters
    ----------
    recording : Recording or list of Recording
        The segments of several are pooled, as those of a study's `files` are. A DataFrame is taken
        as by `from_arrays`, with its rate from its times or from the source's `rate_hz`.
    protocol : str, path, mapping or Protocol
        A built-in name, a protocol file, or the keys of one.
    source : mapping, optional
        The keys of a study's `source`. Without `channels`, those labelled by a canonical muscle
        name are taken; if they are too few, the labels are read as `init` reads them. Paths count
        from the working folder.
    id : str, optional
        Names the result; by default it is made from the content.
    subject : str or mapping, optional
        Who was recorded, as in a study.
    factors : mapping of str to str, optional
        Group, condition and the like, for `compare`.
    scale_with : list of Recording, optional
        This subject's recordings that share one amplitude scale, under a protocol with
        ``normalization: {kind: max, over: subject}``. They are read with the same `source`. Give
        the same list for each of them.
    jobs : int, optional
        Cores to use; all by default. No number depends on it.
    progress : Progress, optional
        Receives reports of progress. By default nothing is shown.

    Returns
    -------
    Result

    Examples
    --------
    >>> walk = synspec.simulate("gait", cycles=10).recording
    >>> result = synspec.analyze(walk, "gait-clinical", {"side": "right"}, id="anna")
    >>> result.analyses["cycles"].envelopes.shape  # groups, muscles, samples
    (1, 12, 10000)
    """
    loaded, keys = load_protocol(protocol), dict(source or {})
    trials = _recordings(recording, keys)
    hashes = [*map(_content_hash, trials)]
    if "channels" not in keys:
        keys |= _recognized(trials[0], loaded, keys.get("side"))
    entry = {"id": id or f"recording-{hashes[0][:8]}", "files": ["in memory"]}
    about = {"subject": subject, "factors": dict(factors or {})}
    study = load_study({"protocol": loaded, "source": keys, "recordings": [entry | about]})
    (own,) = study.recordings
    names = [own.id] if len(trials) == 1 else [f"{own.id}-{n + 1}" for n in range(len(trials))]
    inputs, held = _inputs(own, names, hashes), dict(zip(hashes, trials, strict=True))
    peaks = _peaks_of(_recordings(scale_with, keys), loaded, own, hashes) if len(scale_with) else ()
    return analyse(
        loaded, own, inputs, jobs=jobs or cores(), progress=progress, held=held, peaks=peaks
    )


def _recordings(given: Any, source: Mapping[str, Any]) -> list[Recording]:
    items = given if isinstance(given, list | tuple) else [given]
    if not items or not all(isinstance(each, Recording) or is_frame(each) for each in items):
        raise DataError(
            "`analyze` takes a Recording, or a list of them. Make one with `synspec.read(path)` or "
            "`synspec.from_arrays(data, rate_hz=…)`."
        )
    rate_hz, unit = source.get("rate_hz"), source.get("unit") or ""
    return [
        from_arrays(each, rate_hz=rate_hz, unit=unit) if is_frame(each) else tidied(each)
        for each in items
    ]


def _recognized(recording: Recording, protocol: Protocol, side: Any) -> dict[str, Any]:
    """Give the `channels`, and the `side` if only the labels say it."""
    labels = [channel.label for channel in recording.channels]
    canonical = {m: m for m in labels if not unknown_muscle(m, protocol.vocabulary)}

    def suffice(found: Mapping[str, str]) -> bool:
        if protocol.muscles == "any":
            return len(found) >= protocol.min_muscles
        return set(protocol.muscles) <= found.keys()

    how = 'Map them yourself, as `source={"channels": {"soleus": "EMG 3", …}}`.'
    if suffice(canonical):
        others = [label for label in labels if label not in canonical and readings(label)]
        if others and protocol.muscles == "any":
            message = f"{listing(others)} were not analysed, as the others have canonical names."
            warnings.warn(f"{message} {how}", SynspecWarning, stacklevel=3)
        return {"channels": canonical}
    emg = file_emg(recording)
    if side is None and len(emg.sides) > 1:
        raise DataError('The labels name both sides. Choose one, as `source={"side": "left"}`.')
    side = side or next(iter(emg.sides), None)
    found = (emg.own_muscles(side) if protocol.muscles == "any" else emg.muscles(side)) | canonical
    unused = [
        f"'{label}' {verdict.doubt}" for label, verdict in emg.labels.items() if verdict.doubt
    ]
    if not suffice(found):
        needed = (
            f"{protocol.min_muscles} muscles"
            if protocol.muscles == "any"
            else listing(protocol.muscles)
        )
        raise DataError(
            f"The protocol needs {needed}, but of the labels {listing(labels, most=16)}, "
            f"{f'only {listing(found.values())} were' if found else 'none was'} recognized"
            f"{f' for the {side} side' if side else ''}. {how}"
        )
    if unused:
        message = f"Some channels were not analysed: {'; '.join(unused)}. {how}"
        warnings.warn(message, SynspecWarning, stacklevel=3)
    return {"channels": found, "side": side}


def _inputs(entry: RecordingEntry, names: Sequence[str], hashes: Sequence[str]) -> Inputs:
    data = [Located(Path(n), InputFile(n, "data", h)) for n, h in zip(names, hashes, strict=True)]
    return inputs_beside(Path(), data, entry.source)


def _peaks_of(
    others: Sequence[Recording], protocol: Protocol, entry: RecordingEntry, own: Sequence[str]
) -> tuple[Peak, ...]:
    """Give the peaks of the recordings that share the scale, but for those that are analysed."""
    if protocol.normalization != Max(over="subject"):
        raise DataError(
            "`scale_with` needs a protocol with `normalization: {kind: max, over: subject}`."
        )
    peaks: list[Peak] = []
    for digest, other in {_content_hash(other): other for other in others}.items():
        if digest not in own:
            name = f"recording-{digest[:8]}"
            inputs = _inputs(entry, [name], [digest])
            roots = roots_from_files(protocol, entry.source, inputs, {digest: other})
            peaks += [replace(p, recording=name) for p in own_peaks(protocol, entry.source, roots)]
    return tuple(peaks)


def _content_hash(recording: Recording) -> str:
    """Stand in for the hash of a file."""
    if not recording.signals or not all(len(signal.data) for signal in recording.signals):
        raise DataError("The recording holds no signals, or an empty one. Leave such channels out.")
    digest = hashlib.sha256(repr(recording.events).encode())
    for signal in recording.signals:
        digest.update(repr((signal.label, signal.unit, signal.rate_hz, signal.start_s)).encode())
        digest.update(np.ascontiguousarray(signal.data, "<f8").data)
    return digest.hexdigest()
