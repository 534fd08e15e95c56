"""Saving a short walk's result: its processor time against plain pynwb's, and its size."""

import gc
import tempfile
import time
import warnings
from pathlib import Path
from statistics import median
from unittest.mock import patch

import pynwb
from hdmf.build import BuildManager

import synspec
from benchmarks._workloads import save_walk
from benchmarks.measure import print_table, timed
from synspec.formats.results import save_result
from synspec_adapters.result import writer

PROTOCOLS = ("gait-clinical-2", "gait-multicentre")
CYCLES, TURNS = 6, 9


def seconds(function):
    gc.collect()
    return timed(function, 1, time.process_time)[0]


def compared(protocol, folder):
    study = save_walk(folder, cycles=CYCLES, protocol=protocol)
    (outcome,) = synspec.run(study, folder / "out", report=False)
    result, walk = synspec.load_result(outcome.path), synspec.read(folder / "walk.c3d")
    types = pynwb.get_type_map()

    def plain_io(file):
        return pynwb.NWBHDF5IO(file=file, mode="w", manager=BuildManager(types))

    def plainly():
        """Write with pynwb's own classes, and read the file back for the digests."""
        with patch.multiple(writer, ResultIO=plain_io, _content=lambda *_: None):
            save_result(result, folder / "plain.nwb")

    work = (
        lambda: save_result(result, folder / "quick.nwb"),
        plainly,
        lambda: synspec.analyze(walk, protocol, {"side": "right"}, jobs=1),
    )
    turns = [[seconds(each) for each in work] for _ in range(TURNS)]
    synspec.share(outcome.path, folder / "sent", key=folder / "key.json")
    (copy,) = (folder / "sent").glob("*.nwb")
    return (
        f"`{protocol}`",
        f"{median(own for own, _, _ in turns):.2f}",
        *(f"{median(turn[0] / turn[other] for turn in turns):.2f}" for other in (1, 2)),
        *(f"{path.stat().st_size:,}" for path in (folder / "walk.c3d", outcome.path, copy)),
    )


def main():
    warnings.simplefilter("ignore")
    rows = []
    for protocol in PROTOCOLS:
        with tempfile.TemporaryDirectory() as folder:
            rows.append(compared(protocol, Path(folder)))
    times = ["Seconds", "Against plain pynwb", "Against the analysis"]
    print_table([f"{CYCLES} cycles", *times, "Input, bytes", "Result", "Shared copy"], rows)


if __name__ == "__main__":
    main()
