"""Train a detector's weights, on simulations or on a lab's own labelled signals."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from synspec.detection.labelled import read_labelled
from synspec.errors import DataError, SpecError, SynspecError, prefixed
from synspec.formats.files import atomic, sha256
from synspec.graph.activity.detectors import conditioned, find_activity, load_network, rule_of
from synspec.graph.nodes import Progress
from synspec.methods.activity.bursts import LabelledSignals, training_scenes
from synspec.methods.activity.conditioning import at_rate
from synspec.methods.activity.network import Inputs
from synspec.methods.activity.scores import overlap
from synspec.model.recording import Channel
from synspec.spec.activity import Lstm

SIMULATIONS = 26_000
ARCHITECTURES: dict[str, tuple[Inputs, tuple[int, ...]]] = {
    "compact": ("energy", (32, 16)),
    "thesis": ("samples", (275, 138)),
}
_LEAST_SIGNALS = 7  # the fewest of which 15 % is a whole signal
_HELD_OUT = 0.15  # the validation share of Ghislieri's thesis
_MOST_HELD_OUT = 1000


@dataclass(frozen=True)
class Trained:
    """A weights file, and its mean F1 beside the package's on signals that it never saw."""

    path: Path
    sha256: str
    test_signals: int
    f1: float
    shipped_f1: float


def labelled_signals(
    signals: Path, masks: Path | None, **reading: Any
) -> tuple[list[LabelledSignals], list[str]]:
    """Read signals to train on, as `read_labelled` does, and list what was noticed about them."""
    recording, truth = read_labelled(signals, masks, **reading)
    usable, warnings = [], list(recording.warnings)
    for label, active in truth.items():
        channel = recording.channel(label)
        with prefixed(f"{signals}, {label}: "):
            flat = conditioned(Lstm(), channel.data, channel.rate_hz) is None
        if flat:
            warnings.append(f"{label} is flat, and is left out.")
        else:
            usable.append(LabelledSignals(channel.data, channel.rate_hz, active))
    return usable, warnings


def train_detector(
    out: Path,
    labelled: Sequence[LabelledSignals] | None = None,
    *,
    architecture: str = "compact",
    from_scratch: bool = False,
    simulations: int = SIMULATIONS,
    epochs: int | None = None,
    patience: int = 5,
    seed: int = 0,
    threads: int = 1,
    progress: Progress | None = None,
) -> Trained:
    """Train a network and write its weights. The defaults made those in the package.

    Of the signals, 15 % decide when to stop and 15 % are kept for the test, each at most 1000.

    Parameters
    ----------
    labelled
        A lab's own signals, in place of `simulations`. A compact network then starts from the
        package's weights, unless `from_scratch`.
    architecture : {"compact", "thesis"}
    epochs
        The most passes over the signals: by default 8 over simulations, and 40 over a lab's own.
    """
    if not find_spec("torch"):
        raise SynspecError('Training needs torch. Run `pip install "synspec-emg[train]"`.')
    if out.suffix.lower() != ".npz":
        raise SpecError(f"{out} should end in .npz, as a weights file does.")
    from synspec.methods.activity.training import Example, Model, examples, fit

    told = progress or Progress()
    total = simulations if labelled is None else len(labelled)
    if total < _LEAST_SIGNALS:
        raise DataError(
            f"Training needs at least {_LEAST_SIGNALS} signals, to hold some out, but has {total}. "
            "Label more, or cut long ones into pieces."
        )
    if labelled is None:
        signals = training_scenes(total, seed=seed)
    else:
        signals = (labelled[index] for index in np.random.default_rng(seed).permutation(total))
    inputs, units = ARCHITECTURES[architecture]

    def prepared(some: Iterable[LabelledSignals], number: int) -> list[Example]:
        pieces = []
        for done, one in enumerate(islice(some, number), 1):
            if signal := conditioned(Lstm(), one.signal, one.rate_hz):
                active = at_rate(one.active, one.rate_hz, signal.rate_hz, len(signal.samples))
                pieces += examples(signal, active, inputs)
            told.update("Preparing signals", done, number)
        if not pieces:
            raise DataError("The signals are flat. Check that the file holds raw EMG.")
        return pieces

    held_out = min(round(_HELD_OUT * total), _MOST_HELD_OUT)
    test = list(islice(signals, held_out))
    validation, training = prepared(signals, held_out), prepared(signals, total - 2 * held_out)
    tuning = labelled is not None and architecture == "compact" and not from_scratch
    with atomic(out) as scratch:
        scratch.touch()  # a folder that cannot be written to should fail now, not after training
        network = fit(
            Model.of(load_network()) if tuning else Model(inputs, units, seed),
            training,
            validation,
            epochs=epochs or (8 if labelled is None else 40),
            learning_rate=0.002 if tuning or architecture == "thesis" else 0.008,
            patience=patience,
            seed=seed,
            threads=threads,
            report=lambda epoch, loss, held: told.say(
                f"Epoch {epoch}: loss {loss:.4f} in training, {held:.4f} in validation"
            ),
        )
        scratch.write_bytes(network.to_bytes())
    digest = sha256(out)
    own = _mean_f1(Lstm(weights_sha256=digest), out, test)
    return Trained(out, digest, len(test), own, _mean_f1(Lstm(), None, test))


def _mean_f1(settings: Lstm, weights: Path | None, test: Sequence[LabelledSignals]) -> float:
    rule = rule_of(settings, weights)
    scores = []
    for one in test:
        found = find_activity(settings, rule, Channel("A signal", one.signal, one.rate_hz))
        scores.append(overlap(found.active, one.active).f1)
    return float(np.mean(scores))
