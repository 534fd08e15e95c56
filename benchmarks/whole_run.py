"""`synspec run` on a five-minute walk under gait-standard-2: whole, cold, and stage by stage.

Processor time counts, except where two cores are compared with one.
"""

import compileall
import os
import tempfile
import time
from collections import Counter
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np
from threadpoolctl import threadpool_limits

import synspec
from benchmarks._workloads import RANKS, envelopes_of, save_walk, sklearn_vaf
from benchmarks.measure import print_table, timed, watched
from synspec.formats.results import save_result
from synspec.graph.executor import evaluate
from synspec.graph.interpreter import build_graph
from synspec.graph.nodes import Context, in_order
from synspec.graph.reading.inputs import find_inputs
from synspec.graph.reading.roots import roots_from_files
from synspec.graph.results import analyse
from synspec.graph.synergies.factorization import factorize_matrix
from synspec.graph.values import Matrix
from synspec.methods.parallel import threaded
from synspec.report.recording import write_recording_report

SAMPLED_RESTARTS = 2  # of scikit-learn's 50 in each group; they are independent, so time scales
on_processor = partial(timed, clock=time.process_time)


def whole(study, folder):
    # An installed package has its bytecode; a checkout may be kept from writing it.
    for source in ("src", "adapters"):
        compileall.compile_dir(Path(__file__).parents[1] / source, quiet=1)
    command = ["-m", "synspec", "run", study, "-o", folder / "out", "--force"]
    baseline, warm = 0.0, []
    # By turns, so that a machine whose speed drifts slows both alike.
    for n, group in enumerate(envelopes_of(study)):
        seeds = range(n * SAMPLED_RESTARTS, (n + 1) * SAMPLED_RESTARTS)
        with threadpool_limits(1):
            sampled = on_processor(
                lambda g=group, s=seeds: [sklearn_vaf(g, r, s) for r in RANKS], 1
            )[0]
        baseline += sampled * 50 / SAMPLED_RESTARTS
        if n % 3 == 0:
            warm.append(watched(*command)[1:])
    cold = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}
    runs = {
        "`synspec run`, median of 5": np.median(warm, axis=0),
        "`synspec run`, the first time (compiles)": watched(*command, env=cold)[1:],
    }
    print_table(
        ["Five-minute walk", "Processor seconds", "Times faster", "Peak bytes"],
        [
            ("scikit-learn's factorizations alone, one core", f"{baseline:.0f}", 1, ""),
            *(
                (name, f"{s:.2f}", f"{baseline / s:.0f}", f"{peak:,.0f}")
                for name, (s, peak) in runs.items()
            ),
        ],
    )


def stages(study, folder):
    """Time each step with its inputs at hand and its libraries loaded."""
    loaded = synspec.load_study(study)
    protocol, (entry,) = loaded.protocol, loaded.recordings
    seconds, cache = Counter(), {}
    seconds["hash the files"], inputs = on_processor(
        lambda: find_inputs(loaded.folder, entry.files, entry.source)
    )
    graph = build_graph(protocol, entry.source, roots_from_files(protocol, entry.source, inputs))
    result = analyse(protocol, entry, inputs, cache=cache)
    for node in in_order(graph.ends):

        def again(node=node):
            del cache[node.key]
            evaluate([node], cache=cache)

        seconds[node.name] += on_processor(again, 2)[0]
    seconds["write NWB and tables"] = on_processor(
        lambda: save_result(result, folder / "walk.nwb")
    )[0]
    seconds["write the report"] = on_processor(
        lambda: write_recording_report(result, folder / "walk.html")
    )[0]
    return seconds


def two_cores(study, pairs=25):
    """Time the factorization on one core and on two by turns, beside what the machine allows."""
    matrix = Matrix("cycles", (), envelopes_of(study), None, ())
    settings = synspec.load_study(study).protocol.factorization
    square = np.eye(256, dtype=np.float32)

    def multiply(_):
        for _ in range(25):
            np.linalg.matrix_power(square, 2**12)

    work = {
        "The walk's 6,000 factorizations": lambda n: factorize_matrix(Context(n), settings, matrix),
        "Matrix products that share nothing": lambda n: threaded(multiply, range(4), n),
    }
    gains = {name: [] for name in work}
    with threadpool_limits(1):
        for _ in range(pairs):
            for name, run in work.items():
                one, two = (timed(partial(run, jobs), 1)[0] for jobs in (1, 2))
                gains[name].append(one / two)
    print_table(
        ["Two cores against one", f"Median of {pairs} pairs", "Quartiles"],
        [
            (name, f"{median(g):.2f}", "{:.2f}–{:.2f}".format(*np.percentile(g, [25, 75])))
            for name, g in gains.items()
        ],
    )


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        study = save_walk(folder, protocol="gait-standard-2")
        whole(study, folder)
        seconds = stages(study, folder)
        seconds["all stages"] = seconds.total()
        print_table(
            ["Stage (those over 20 ms)", "Processor seconds"],
            [(stage, f"{s:.2f}") for stage, s in seconds.items() if s > 0.02],
        )
        two_cores(save_walk(folder / "plain"))


if __name__ == "__main__":
    main()
