"""What the rank criteria and the description cost, beside the factorization that they follow."""

import numpy as np

import synspec
from benchmarks.measure import print_table, timed
from synspec.graph.executor import evaluate
from synspec.graph.nodes import given
from synspec.graph.synergies.analysis import add_analysis
from synspec.graph.synergies.factorization import add_fits
from synspec.graph.values import Matrix
from synspec.methods.simulation.gait import gait_template


def main():
    truth = gait_template()
    noise = np.random.default_rng(0).gamma(16, 1 / 16, (15, 12, 10_000))
    envelopes = np.tile(truth.weights @ truth.activations, 10) * noise
    matrix = given("matrix", Matrix("cycles", truth.muscles, envelopes, 1000, ()))
    protocol = synspec.load_protocol("gait-standard")
    fits = add_fits(protocol, matrix)
    analysis = add_analysis(protocol, matrix, fits)
    cache = {}
    evaluate([fits], cache=cache)
    before, _ = timed(lambda: evaluate([fits]), repeats=1)
    after, _ = timed(lambda: evaluate([analysis], cache=dict(cache)))
    print_table(
        ["15 groups × 12 × 10,000, ranks 1–8", "Seconds", "Relative"],
        [
            ["Factorize and sort", f"{before:.2f}", "1"],
            ["Six criteria and the description", f"{after:.3f}", f"{after / before:.3f}"],
        ],
    )


if __name__ == "__main__":
    main()
