"""The LSTM detector: its inputs, its weights file, and inference in NumPy."""

import io
import zipfile
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
import scipy

from synspec.errors import FormatError
from synspec.methods.activity.conditioning import RATE_HZ, Conditioned
from synspec.methods.activity.frames import framed
from synspec.model.arrays import Floats, Mask

Inputs: TypeAlias = Literal["energy", "samples"]

FRAME: dict[Inputs, int] = {"energy": 5, "samples": 1}
FEATURES: dict[Inputs, int] = {"energy": 5, "samples": 1}
# Long signals are cut into windows as long as those trained on, which then run side by side.
WINDOW_S = 4
_MARGIN_S = 0.5
_GATES_AT_ONCE = 2**22
MAX_BYTES = 64 * 2**20


@dataclass(frozen=True, eq=False)
class Network:
    """Bidirectional LSTM layers under one logistic output.

    Attributes
    ----------
    layers : tuple of (2, inputs + units + 1, 4 × units) arrays
        For each direction, the rows for the inputs, for the state and for the bias; the columns
        are the input, forget, cell and output gates.
    output : (2 × units + 1,) array
        The last entry is the bias.
    """

    inputs: Inputs
    layers: tuple[Floats, ...]
    output: Floats

    @property
    def units(self) -> tuple[int, ...]:
        """The units of each layer, in one direction."""
        return tuple(layer.shape[2] // 4 for layer in self.layers)

    def to_bytes(self) -> bytes:
        """Give the content of an .npz file."""
        arrays = {f"layer{n}": layer for n, layer in enumerate(self.layers)}
        stream = io.BytesIO()
        np.savez(stream, **arrays, output=self.output, inputs=np.array(self.inputs))  # type: ignore[arg-type]
        return stream.getvalue()


def parse_network(content: bytes, name: str) -> Network:
    """Read the content of an .npz file, without pickle. `name` is for messages."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MAX_BYTES:
                raise ValueError(f"it unpacks to over {MAX_BYTES >> 20} MB")
        with np.load(io.BytesIO(content), allow_pickle=False) as file:
            layers = tuple(file[f"layer{n}"].astype(np.float32) for n in range(len(file) - 2))
            network = Network(file["inputs"].item(), layers, file["output"].astype(np.float32))
        widths = [FEATURES[network.inputs], *(2 * units for units in network.units)]
        shapes = [(2, w + u + 1, 4 * u) for w, u in zip(widths, network.units, strict=False)]
        arrays = [*layers, network.output]
        if not layers or [a.shape for a in arrays] != [*shapes, (widths[-1] + 1,)]:
            raise ValueError("its layers do not fit one another")
        if not all(np.isfinite(array).all() for array in arrays):
            raise ValueError("some weights are not numbers")
    except (zipfile.BadZipFile, ValueError, LookupError, MemoryError, EOFError) as error:
        raise FormatError(
            f"{name} holds no detector weights ({str(error).strip(chr(39))}). Use a file that "
            "`synspec train-detector` wrote."
        ) from None
    return network


def features(signal: Conditioned, inputs: Inputs) -> Floats:
    """Give a network's input, as (frames, features).

    For `energy`: the log energy of each 5 ms, whole and in three bands, each against its own noise;
    and the highest level within 2 s, by which cross-talk is told from a weak muscle.
    """
    x = signal.samples
    if inputs == "samples":
        return (x[:, None] / 10).astype(np.float32)
    low, smooth = (
        scipy.ndimage.convolve1d(x, w / w.sum()) for w in (np.hanning(11), np.hanning(5))
    )
    energies = []
    for band in (x, low, smooth - low, x - smooth):
        squares = np.square(band)
        energies.append(framed(squares, FRAME[inputs]) / max(squares[signal.quiet].mean(), 1e-3))
    loudest = scipy.ndimage.maximum_filter1d(
        np.abs(scipy.ndimage.uniform_filter1d(energies[0], 12)), 801
    )
    return np.asarray(np.log(np.stack([*energies, loudest], axis=1) + 0.5) / 2 - 0.5, np.float32)


def logits(network: Network, batch: Floats) -> Floats:
    """Run the network on (sequences, frames, features), giving (sequences, frames) log odds."""
    values = batch.swapaxes(0, 1)
    for layer in network.layers:
        values = _layer(layer, values)
    return np.asarray(values @ network.output[:-1] + network.output[-1]).T


def _layer(weights: Floats, values: Floats) -> Floats:
    """Step both directions at once over (frames, sequences, features)."""
    frames, sequences, width = values.shape
    units = weights.shape[2] // 4
    # The logistic function is (1 + tanh(x/2))/2, so one call of tanh serves all four gates.
    half = np.repeat(np.array([0.5, 0.5, 1, 0.5], np.float32), units)[:, None]
    matrix, shift = np.ascontiguousarray(weights.swapaxes(1, 2) * half), 1 - half
    # Each step's column is its input, the state that the step before left there, and a 1.
    columns = np.zeros((frames + 1, 2, width + units + 1, sequences), np.float32)
    columns[:-1, 0, :width] = values.swapaxes(1, 2)
    columns[:-1, 1, :width] = values[::-1].swapaxes(1, 2)
    columns[:, :, -1] = 1
    states = columns[1:, :, width:-1]
    gates = np.empty((2, 4 * units, sequences), np.float32)
    admit, forget, news, emit = np.split(gates, 4, axis=1)
    cell = np.zeros_like(news)
    for column, state in zip(columns, states, strict=False):
        np.tanh(np.matmul(matrix, column, out=gates), out=gates)
        gates *= half
        gates += shift
        cell *= forget
        cell += admit * news
        np.multiply(emit, np.tanh(cell), out=state)
    return np.concatenate([states[:, 0], states[::-1, 1]], axis=1).swapaxes(1, 2)


def lstm(signal: Conditioned, network: Network, *, probability: float) -> Mask:
    """Mark where the network's output is above a probability."""
    frame, values = FRAME[network.inputs], features(signal, network.inputs)
    length = min(WINDOW_S * RATE_HZ // frame, len(values))
    margin = int(_MARGIN_S * RATE_HZ) // frame
    starts = [*range(0, len(values) - length, WINDOW_S * RATE_HZ // frame - 2 * margin)]
    starts.append(len(values) - length)
    at_once = max(_GATES_AT_ONCE // (length * max(network.units)), 1)
    odds = np.empty(len(values))
    for first in range(0, len(starts), at_once):
        some = starts[first : first + at_once]
        batch = np.stack([values[start : start + length] for start in some])
        for start, row in zip(some, logits(network, batch), strict=True):
            skip = margin if start else 0
            odds[start + skip : start + length] = row[skip:]
    centres = frame * np.arange(len(odds)) + (frame - 1) / 2
    by_sample = np.interp(np.arange(len(signal.samples)), centres, odds)
    return np.asarray(by_sample > np.log(probability / (1 - probability)))
