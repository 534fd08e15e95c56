"""Send real walks through simulated labs, and measure how far each protocol's answers move.

    python validation/across_labs.py DATA [--seed N] [--figure FILE]

DATA holds the public recordings. The design is described in docs/across-labs.md.
"""

import argparse
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from rank_criteria import print_table
from scipy import signal
from typical_walking import MUSCLES

import synspec
from synspec.graph.synergies.matrix import without_baseline
from synspec.methods.norms import tvaf1
from synspec.methods.sorting import match
from synspec.model.recording import Channel, Event, Recording
from synspec.model.result import Analysis, mean_cycle

PROTOCOLS = ("gait-clinical-2", "gait-multicentre")


@dataclass(frozen=True)
class Lab:
    """A recording system. Noise and hum are mean rectified values, as a share of each envelope's
    peak."""

    noise: float = 0.0
    hum: float = 0.0
    mains_hz: float = 50.0
    band_hz: tuple[float, float] | None = None
    rate_hz: float | None = None
    gain_spread: float = 1.0
    delay_ms: float = 0.0

    def record(self, channel: Channel, rng: np.random.Generator) -> Channel:
        """Give a channel as this lab would have recorded it."""
        data, rate_hz = channel.data - np.nanmean(channel.data), channel.rate_hz
        peak = envelope_peak(channel)
        if self.band_hz:
            band = self.band_hz[0], min(self.band_hz[1], 0.45 * rate_hz)
            data = signal.sosfiltfilt(
                signal.butter(2, band, "band", fs=rate_hz, output="sos"), data
            )
        if self.rate_hz:
            ratio = Fraction(self.rate_hz / rate_hz).limit_denominator(200)
            data = signal.resample_poly(data, ratio.numerator, ratio.denominator)
            rate_hz *= float(ratio)
        angle = 2 * np.pi * self.mains_hz * np.arange(len(data)) / rate_hz + rng.uniform(0, 6.3)
        hum, noise = np.sin(angle) + 0.3 * np.sin(3 * angle), rng.standard_normal(len(data))
        for share, added in ((self.noise, noise), (self.hum, hum)):
            data = data + share * peak * added / np.abs(added).mean()
        data *= self.gain_spread ** rng.uniform(-1, 1)
        start_s = channel.start_s + self.delay_ms / 1000
        return replace(channel, data=data, rate_hz=rate_hz, start_s=start_s)


LABS = {
    "Noise 3 %": Lab(noise=0.03),
    "Noise 5 %": Lab(noise=0.05),
    "Noise 10 %": Lab(noise=0.1),
    "Hum 10 %, 50 Hz": Lab(hum=0.1),
    "Hum 10 %, 60 Hz": Lab(hum=0.1, mains_hz=60),
    "Band 20–300 Hz": Lab(band_hz=(20, 300)),
    "Rate 2148 Hz, gains ×0.2 to ×5": Lab(rate_hz=2148, gain_spread=5),
    "Delay 48 ms": Lab(delay_ms=48),
    "All: noise 5 %, 1000 Hz": Lab(0.05, 0.05, 50, (10, 400), 1000, 5, 16),
    "All: noise 10 %, 1259 Hz": Lab(0.1, 0.1, 60, (20, 450), 1259, 5, 48),
}


def envelope_peak(channel: Channel) -> float:
    """Give the peak of the envelope that the usual filters make."""
    high = signal.butter(8, 35, "high", fs=channel.rate_hz, output="sos")
    low = signal.butter(5, 12, fs=channel.rate_hz, output="sos")
    return float(signal.sosfiltfilt(low, np.abs(signal.sosfiltfilt(high, channel.data))).max())


@dataclass(frozen=True)
class Walk:
    """One leg in one file. `source` has the keys of a study's source."""

    name: str
    recording: Recording
    source: dict[str, Any]

    def analysed(self, protocol: str, lab: Lab | None = None, seed: int = 0) -> Analysis:
        """Analyse it as recorded, or as a lab would have. Only gait-multicentre asks for the
        delay."""
        rng, emg = np.random.default_rng(seed), set(self.source["channels"].values())
        channels = [
            lab.record(c, rng) if lab and c.label in emg else c for c in self.recording.channels
        ]
        declared = lab.delay_ms if lab and protocol == "gait-multicentre" else 0
        return synspec.analyze(
            replace(self.recording, channels=tuple(channels)),
            {"extends": protocol, "uncertainty": None},
            self.source | {"emg_delay_ms": declared},
            jobs=1,
        ).analyses["cycles"]


def drafted(file: Path, side: str, **options: Any) -> Walk:
    """Take a file's channels and cycles as `synspec init` finds them."""
    with tempfile.TemporaryDirectory() as folder:
        synspec.draft_study([file], Path(folder, "study.yaml"), side=side, **options)
        source = synspec.load_study(Path(folder, "study.yaml")).recordings[0].source
    keys = source.model_dump(mode="json", include={"side", "channels", "cycles"})
    return Walk(
        f"{file.stem}, {side}",
        synspec.read(file, **source.read_options()),
        keys,
    )


def real_walks(data: Path) -> Iterator[Walk]:
    """Yield every walk that has raw EMG."""
    yield from (drafted(file, "right") for file in sorted(data.glob("overground/*.c3d")))
    for name in ("vicon_walk", "motionanalysis_dec"):
        yield from (drafted(data / f"c3d/{name}.c3d", side) for side in ("right", "left"))
    for file in sorted(data.glob("stroke/*/*.mat")):
        yield drafted(file, "right", rate_hz=1000)
    walk = synspec.read(data / "treadmill/emg.csv")
    strikes = np.loadtxt(data / "treadmill/cycles.csv", delimiter=",", skiprows=1)[:, 0]
    events = tuple(Event("Foot Strike", time - walk.clock_start_s, "right") for time in strikes)
    channels = {muscle: label for label, muscle in MUSCLES.items()}
    yield Walk("treadmill", replace(walk, events=events), {"side": "right", "channels": channels})


def walk_tvaf1(analysis: Analysis, protocol: str) -> float:
    """Give the tVAF₁ on which `assess` bases its answer under a protocol that removes the baseline,
    and the published one under any other."""
    own = synspec.load_protocol(protocol)
    if own.baseline is None:
        return tvaf1(analysis.envelopes)
    return tvaf1(without_baseline(own, analysis.envelopes_with_baseline))


def changes(first: Analysis, second: Analysis, protocol: str) -> list[float]:
    """Give the fall in tVAF₁, whether the rank is the same, the weights' cosine, and the lag."""
    a, b = first.at(first.rank), second.at(first.rank)
    _, order, cosines = match(a.mean_weights, b.mean_weights)
    one, other = (mean_cycle(fit.activations, first.points)[0] for fit in (a, b))
    # The shift at which each pair of activations agrees best, to a twentieth of a percent.
    spectrum = np.fft.rfft(other[order]) * np.fft.rfft(one).conj()
    lags = (np.fft.irfft(spectrum, 2000).argmax(axis=1) / 20 + 50) % 100 - 50
    fall = walk_tvaf1(first, protocol) - walk_tvaf1(second, protocol)
    return [fall, first.rank == second.rank, cosines.mean(), np.abs(lags).mean()]


def measured(walks: list[Walk], protocol: str, seed: int) -> dict[str, np.ndarray]:
    """Give each lab's (walks, 4) `changes`, with tVAF₁ on the scale of the overground walkers."""
    originals = [walk.analysed(protocol) for walk in walks]
    controls = [own for walk, own in zip(walks, originals, strict=True) if "_C4_" in walk.name]
    sd = np.std([walk_tvaf1(own, protocol) for own in controls], ddof=1)
    found = {}
    for number, (name, lab) in enumerate(LABS.items()):
        rows = [
            changes(original, walk.analysed(protocol, lab, seed + 100 * number + index), protocol)
            for index, (walk, original) in enumerate(zip(walks, originals, strict=True))
        ]
        found[name] = np.array(rows) * [10 / sd, 1, 1, 1]
    return found


def draw(found: dict[str, dict[str, np.ndarray]], file: Path) -> None:
    """Draw each walk's change in walk-DMC and in timing, by lab and protocol."""
    figure = Figure(figsize=(9, 4.4), layout="constrained")
    panels = figure.subplots(1, 2, sharey=True)
    titles = {0: "Change in walk-DMC (points)", 3: "Shift of the activations (% of the cycle)"}
    for panel, (column, title) in zip(panels, titles.items(), strict=True):
        panel.axvline(0, color="0.6", linewidth=0.8)
        for protocol, offset, colour in zip(
            found, (-0.17, 0.17), ("#d55e00", "#0072b2"), strict=True
        ):
            values = np.array([own[:, column] for own in found[protocol].values()])
            rows = np.repeat(np.arange(len(values)) + offset, values.shape[1])
            panel.scatter(values.ravel(), rows, 12, colour, alpha=0.5, linewidths=0, label=protocol)
        panel.set(xlabel=title, yticks=range(len(LABS)), yticklabels=LABS)
        panel.spines[["top", "right"]].set_visible(False)
    panels[0].invert_yaxis()
    figure.legend(
        *panels[0].get_legend_handles_labels(), loc="outside upper right", ncols=2, frameon=False
    )
    figure.savefig(file, dpi=110)


def main() -> None:
    """Print each protocol's table, and draw the figure."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path, help="the folder of the public recordings")
    parser.add_argument("--seed", type=int, default=1000, help="of the labs' noise")
    parser.add_argument("--figure", type=Path, help="the PNG file to draw")
    options = parser.parse_args()
    walks = list(real_walks(options.data))
    found = {protocol: measured(walks, protocol, options.seed) for protocol in PROTOCOLS}
    columns = (
        "Walk-DMC moves by",
        "Same number of synergies",
        "Cosine of weights",
        "Timing moves by",
    )
    for protocol, labs in found.items():
        rows = {
            name: (
                f"{dmc:+z.1f}",
                f"{same * len(walks):.0f} of {len(walks)}",
                f"{cos:.3f}",
                f"{lag:.1f} %",
            )
            for name, own in labs.items()
            for dmc, same, cos, lag in [own.mean(axis=0)]
        }
        print_table(protocol, columns, rows)
    if options.figure:
        draw(found, options.figure)


if __name__ == "__main__":
    main()
