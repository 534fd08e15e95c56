"""`synspec run` on a walk of 50 minutes against one of 5: peak memory, and processor time.

``python -m benchmarks.long_walk PROTOCOL ...`` takes other protocols.
"""

import sys
import tempfile
from pathlib import Path

from benchmarks._workloads import save_walk
from benchmarks.measure import print_table, watched

PROTOCOLS = ("gait-standard-2", "gait-clinical-2", "gait-multicentre")
CYCLES = (150, 1500)  # of 2 s


def run(study, protocol):
    """Give the processor seconds, the peak bytes, and the result's size against the input's."""
    own, out = study.with_name("own.yaml"), study.parent / "out"
    own.write_text(study.read_text("utf-8").replace(PROTOCOLS[0], protocol), "utf-8")
    _, seconds, peak = watched("-m", "synspec", "run", own, "-o", out, "--force")
    return (
        seconds,
        peak,
        (out / "walk.nwb").stat().st_size / study.with_suffix(".c3d").stat().st_size,
    )


def main():
    rows = []
    with tempfile.TemporaryDirectory() as short, tempfile.TemporaryDirectory() as long:
        studies = [
            save_walk(Path(folder), cycles=cycles, protocol=PROTOCOLS[0])
            for folder, cycles in zip((short, long), CYCLES, strict=True)
        ]
        print(f"The long file has {studies[1].with_suffix('.c3d').stat().st_size:,} bytes.\n")
        run(studies[0], PROTOCOLS[0])  # compile
        for protocol in sys.argv[1:] or PROTOCOLS:
            (few_s, few, _), (many_s, many, size) = (run(study, protocol) for study in studies)
            times = f"{few_s:.1f}, {many_s:.0f}", f"{many_s / few_s:.1f}"
            rows.append((f"`{protocol}`", f"{few:,}", f"{many:,}", *times, f"{size:.2f}"))
    header = ["Peak bytes, 5 minutes", "50 minutes", "Processor seconds", "Ratio"]
    print_table(["Protocol", *header, "Result against input"], rows)


if __name__ == "__main__":
    main()
