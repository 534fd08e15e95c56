"""Train the LSTM detector. Only this module needs torch."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import torch

from synspec.methods.activity.conditioning import RATE_HZ, Conditioned
from synspec.methods.activity.frames import framed
from synspec.methods.activity.network import (
    FEATURES,
    FRAME,
    WINDOW_S,
    Inputs,
    Network,
    features,
)
from synspec.model.arrays import Floats, Mask

_BATCH_S = 32
_LEAST_BATCHES = 4
_DIRECTIONS = ("_l0", "_l0_reverse")


@dataclass(frozen=True, eq=False)
class Example:
    """(frames, features) inputs, and the (frames,) share of each frame that is active."""

    inputs: Floats
    targets: Floats


def examples(signal: Conditioned, active: Mask, inputs: Inputs) -> list[Example]:
    """Cut a signal and its mask, at the conditioned rate, into pieces of at most a window."""
    values = features(signal, inputs)
    targets = framed(active.astype(np.float32), FRAME[inputs]).astype(np.float32)
    pieces = -(-len(values) * FRAME[inputs] // (WINDOW_S * RATE_HZ))
    return list(map(Example, np.array_split(values, pieces), np.array_split(targets, pieces)))


class Model:
    """A `Network` as torch modules."""

    def __init__(self, inputs: Inputs, units: Sequence[int], seed: int = 0) -> None:
        torch.manual_seed(seed)
        widths = [FEATURES[inputs], *(2 * n for n in units)]
        self.inputs = inputs
        self.layers = [
            torch.nn.LSTM(width, n, batch_first=True, bidirectional=True)
            for width, n in zip(widths, units, strict=False)
        ]
        self.output = torch.nn.Linear(widths[-1], 1)
        self.parameters = [p for part in (*self.layers, self.output) for p in part.parameters()]
        for layer, n in zip(self.layers, units, strict=True):
            for direction in _DIRECTIONS:
                # Forget gates start open, so that memory need not be learnt from nothing.
                getattr(layer, f"bias_ih{direction}").data[n : 2 * n] += torch.linspace(0, 3, n)

    @classmethod
    def of(cls, network: Network) -> "Model":
        """Make the model that has a network's weights."""
        model = cls(network.inputs, network.units)
        for layer, both in zip(model.layers, network.layers, strict=True):
            state, width = {}, layer.input_size
            for direction, rows in zip(_DIRECTIONS, torch.tensor(both), strict=True):
                state[f"weight_ih{direction}"] = rows[:width].T
                state[f"weight_hh{direction}"] = rows[width:-1].T
                state[f"bias_ih{direction}"] = rows[-1]
                state[f"bias_hh{direction}"] = 0 * rows[-1]
            layer.load_state_dict(state)
        output = torch.tensor(network.output)
        model.output.load_state_dict({"weight": output[None, :-1], "bias": output[-1:]})
        return model

    def network(self) -> Network:
        """Copy the weights out."""
        layers = []
        for layer in self.layers:
            p = {name: tensor.numpy() for name, tensor in layer.state_dict().items()}
            both = [
                [p[f"weight_ih{d}"].T, p[f"weight_hh{d}"].T, p[f"bias_ih{d}"] + p[f"bias_hh{d}"]]
                for d in _DIRECTIONS
            ]
            layers.append(np.stack([np.vstack(rows) for rows in both]))
        output = torch.cat([self.output.weight[0], self.output.bias]).detach().numpy()
        return Network(self.inputs, tuple(layers), output)

    def logits(self, batch: Floats) -> Any:
        """Give a (sequences, frames) tensor of log odds for (sequences, frames, features)."""
        values = torch.from_numpy(batch)
        for layer in self.layers:
            values = layer(values)[0]
        return self.output(values)[..., 0]

    def loss(self, batch: Example) -> Any:
        """Give the mean cross-entropy of stacked examples."""
        return torch.nn.functional.binary_cross_entropy_with_logits(
            self.logits(batch.inputs), torch.from_numpy(batch.targets)
        )


def _batches(pieces: Sequence[Example], frames: int, rng: np.random.Generator) -> Iterator[Example]:
    """Stack pieces of like length, each cut at random to the shortest of its batch."""
    order = sorted(rng.permutation(len(pieces)), key=lambda index: len(pieces[index].targets))
    groups, first = [], 0
    while first < len(order):
        length = len(pieces[order[first]].targets)
        like = [pieces[index] for index in order[first : first + max(frames // length, 1)]]
        groups.append([piece for piece in like if len(piece.targets) <= 1.25 * length])
        first += len(groups[-1])
    for index in rng.permutation(len(groups)):
        group = groups[index]
        length = len(group[0].targets)
        starts = rng.integers([len(piece.targets) - length + 1 for piece in group])
        cuts = [(piece, slice(at, at + length)) for piece, at in zip(group, starts, strict=True)]
        yield Example(
            np.stack([piece.inputs[cut] for piece, cut in cuts]),
            np.stack([piece.targets[cut] for piece, cut in cuts]),
        )


def fit(
    model: Model,
    training: Sequence[Example],
    validation: Sequence[Example],
    *,
    epochs: int,
    learning_rate: float,
    patience: int,
    seed: int,
    threads: int,
    report: Callable[[int, float, float], None],
) -> Network:
    """Train by Adam, and give the weights that had the lowest validation loss.

    Parameters
    ----------
    learning_rate
        The highest; it falls to 0 along a cosine.
    patience
        Stop after this many epochs without a lower validation loss.
    report
        Called after each epoch with its number, its training loss and the validation loss.
    """
    torch.set_num_threads(threads)
    torch.set_flush_denormal(True)  # gradients that fade along a sequence would halve the speed
    rng = np.random.default_rng(seed)
    per_epoch = sum(len(piece.targets) for piece in training)
    total = epochs * per_epoch
    # A lab's few signals get smaller batches, or there would be too few steps to learn in.
    frames = min(_BATCH_S * RATE_HZ // FRAME[model.inputs], per_epoch // _LEAST_BATCHES)
    held_out = list(_batches(validation, frames, rng))
    optimizer = torch.optim.Adam(model.parameters)

    def validation_loss() -> float:
        with torch.no_grad():
            losses = [model.loss(batch).item() for batch in held_out]
        return float(np.average(losses, weights=[batch.targets.size for batch in held_out]))

    best, lowest, best_epoch, seen = model.network(), validation_loss(), 0, 0
    for epoch in range(1, epochs + 1):
        losses = []
        for batch in _batches(training, frames, rng):
            optimizer.param_groups[0]["lr"] = learning_rate * np.cos(np.pi / 2 * seen / total) ** 2
            optimizer.zero_grad()
            loss = model.loss(batch)
            loss.backward()
            torch.nn.utils.clip_grad_norm_(model.parameters, 0.5)
            optimizer.step()
            losses.append(loss.item())
            seen += batch.targets.size
        now = validation_loss()
        report(epoch, float(np.mean(losses)), now)
        if now < lowest:
            best, lowest, best_epoch = model.network(), now, epoch
        elif epoch - best_epoch >= patience:
            break
    return best
