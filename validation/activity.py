"""Score the detectors on the 10,800 simulated bursts of Ghislieri's thesis (2021, section 2.2).

    python validation/activity.py [--repeats N] [--seed N]

The design is described in docs/validation-activity.md. The tables are printed as Markdown.
"""

import argparse
from dataclasses import astuple

import numpy as np
from scipy import signal as sps

import synspec
from synspec.methods.activity.bursts import THESIS_SNR_DB, thesis_bursts
from synspec.methods.activity.scores import overlap, timing_errors

KINDS = ("lstm", "double_threshold", "tkeo")


def score(kind, signals, truths, rate_hz=1000):
    """Give precision, recall, F1, Jaccard and the absolute timing errors of each signal."""
    rows = []
    for signal, truth in zip(signals, truths, strict=True):
        mask = synspec.detect(signal, rate_hz, kind)
        errors = np.abs(timing_errors(mask, truth)) * 1000 / rate_hz
        rows.append([*astuple(overlap(mask, truth)), *(errors[0] if len(errors) else [np.nan] * 2)])
    return np.array(rows)


def bursts(**options):
    """Give the SNR, the signal and the truth of each burst, as arrays."""
    rows = [(snr, one.signal, one.active) for snr, one in thesis_bursts(**options)]
    return [np.array(column) for column in zip(*rows, strict=True)]


def show(header, rows):
    """Print a Markdown table."""
    lines = [header, ["---"] * len(header), *rows]
    print(*(f"| {' | '.join(map(str, line))} |" for line in lines), "", sep="\n", flush=True)


def disturbances(signals, truths, rng):
    """Yield the same bursts as other amplifiers and rooms would record them."""
    time = np.arange(1000) / 1000

    def wave(hz):
        return np.sin(2 * np.pi * (hz * time + rng.random((len(signals), 1))))

    yield "None", signals, truths, 1000
    yield (
        "Hum of 10 at 50.05 Hz, and 3 at 150.15 Hz",
        signals + 10 * wave(50.05) + 3 * wave(150.15),
        truths,
        1000,
    )
    yield "Hum of 10 at 60 Hz", signals + 10 * wave(60), truths, 1000
    yield (
        "Artefact of 100 at 2 Hz, and 10 at 8 Hz",
        signals + 100 * wave(2) + 10 * wave(8),
        truths,
        1000,
    )
    for rate_hz in (500, 2048):
        nearest = np.minimum(np.rint(np.arange(rate_hz) * 1000 / rate_hz).astype(int), 999)
        resampled = sps.resample_poly(signals, rate_hz, 1000, axis=1)
        yield f"Resampled to {rate_hz} Hz", resampled, truths[:, nearest], rate_hz


def main():
    """Print the tables."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--repeats", type=int, default=100, help="signals of each of 108 shapes")
    parser.add_argument("--seed", type=int, default=2021)
    options = vars(parser.parse_args())
    snr, signals, truths = bursts(**options)
    centred = {kind: score(kind, signals, truths) for kind in KINDS}
    _, signals, truths = bursts(**options, centred=False)
    moved = {kind: score(kind, signals, truths) for kind in KINDS}
    show(
        ["Detector", "Precision", "Recall", "F1", "Jaccard", "F1, moved", "Onset ms", "Offset ms"],
        [
            [
                kind,
                *(f"{mean:.3f}" for mean in np.nanmean(scores[:, :4], axis=0)),
                f"{moved[kind][:, 2].mean():.3f}",
                *(f"{error:.0f}" for error in np.nanmedian(scores[:, 4:], axis=0)),
            ]
            for kind, scores in centred.items()
        ],
    )
    show(
        ["SNR, dB", *KINDS],
        [
            [level, *(f"{centred[kind][snr == level, 2].mean():.3f}" for kind in KINDS)]
            for level in THESIS_SNR_DB
        ],
    )
    rng = np.random.default_rng(options["seed"])
    show(
        ["Disturbance", *KINDS],
        [
            [name, *(f"{score(kind, *case)[:, 2].mean():.3f}" for kind in KINDS)]
            for name, *case in disturbances(signals[::20], truths[::20], rng)
        ],
    )
    short, long = rng.standard_normal((300, 1000)), rng.standard_normal(300_000)
    narrow = sps.sosfilt(sps.butter(2, (20, 150), "bandpass", fs=1000, output="sos"), long)
    noises = {"White, 300 × 1 s": short, "White, 300 s": long, "20–150 Hz, 300 s": narrow}
    show(
        ["Noise", *KINDS],
        [
            [name, *(f"{100 * synspec.detect(noise, 1000, kind).mean():.2f} %" for kind in KINDS)]
            for name, noise in noises.items()
        ],
    )


if __name__ == "__main__":
    main()
