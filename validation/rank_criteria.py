"""Rebuild Table 1 of the ChoOSyn paper (Ballarini et al., Sensors 21:3311, 2021).

    python validation/rank_criteria.py COHORT [--cache DIR] [--jobs N]

COHORT is a folder with the mean envelopes of 15 walkers from musclesyneRgies, as
``*_envelopes.csv``, and that package's weights as ``*_weights.csv``. The design is described in
docs/validation-rank.md. The tables are printed as Markdown.
"""

import argparse
import json
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from itertools import product
from pathlib import Path

import numpy as np
from sklearn.metrics import cohen_kappa_score

import synspec
from synspec.graph.executor import evaluate
from synspec.graph.nodes import given
from synspec.graph.reading.roots import Roots
from synspec.graph.synergies.criteria import judge
from synspec.graph.synergies.curves import Curves, add_curves
from synspec.graph.synergies.factorization import add_fits
from synspec.graph.tasks.gait import add_matrices
from synspec.methods.parallel import threaded
from synspec.methods.simulation.gait import Synergies, simulate_walk
from synspec.model.trial import Trial
from synspec.spec import rank
from synspec.spec.source import Source

TRUE_RANKS = (4, 5, 6)
# How many of the 75 sets are run at each level of noise, in dB.
SETS = {None: 15, 25: 15, 20: 45, 15: 75, 13: 15, 10: 15, 6: 15}
WALKERS_PER_RANK = 5
STANCE = 0.6
# The paper's cycles are all alike and have 1000 samples. `--varied` takes the simulator's defaults.
AS_IN_THE_PAPER = {"cycle_s": 1.0, "rate_hz": 1000.0, "duration_cv": 0.0, "gain_cv": 0.0}
PROTOCOLS = {
    name: synspec.load_protocol(
        {"extends": "gait-standard-2", "muscles": "any", "factorization": {"unique": unique}}
    )
    for name, unique in (("plain", False), ("unique", True))
}
_EITHER = {
    "Elbow": rank.VafElbow(),
    "Plateau": rank.VafPlateau(),
    "ELECTRE": rank.Electre(),
    "CrossVAF peak": rank.CrossVafPeak(),
    "ChoOSyn, sustained": rank.Choosyn(steps="sustained"),
}
CRITERIA = {
    "plain": {
        "VAF 90": rank.VafThreshold(),
        "VAF 95": rank.VafThreshold(total=95),
        **_EITHER,
        "ChoOSyn": rank.Choosyn(),
        "ChoOSyn, stable neighbours": rank.Choosyn(steps="stable_neighbours"),
    },
    "unique": {"Consensus": PROTOCOLS["unique"].rank, **_EITHER},
}


@dataclass(frozen=True, eq=False)
class Case:
    """One simulated set at one level of noise."""

    name: str
    synergies: Synergies
    snr_db: int | None
    seed: int

    @property
    def truth(self) -> int:
        """The number of synergies planted."""
        return len(self.synergies.activations)


def refit(file: Path, synergies: int) -> Synergies:
    """Factorize a walker's mean cycle, with the activations on an even time axis, by peak time."""
    table = np.genfromtxt(file, delimiter=",", names=True)
    factors = synspec.factorize([table[name] for name in table.dtype.names], synergies)
    # The files give half their points to stance and half to swing.
    place = np.interp(np.arange(1000) / 1000, [0, STANCE, 1], [0, len(table) / 2, len(table)])
    cycle = np.array(
        [np.interp(place, np.arange(len(table)), c, period=len(table)) for c in factors.activations]
    )
    order = np.argsort(cycle.argmax(axis=1))
    return Synergies(table.dtype.names, factors.weights[:, order], cycle[order])


def walkers_by_rank(cohort: Path) -> dict[int, list[Synergies]]:
    """Refit five walkers at each true rank, in the order of the ranks that their source gives."""

    def peer_rank(file: Path) -> int:
        weights = file.with_name(file.name.replace("envelopes", "weights"))
        return weights.read_text(encoding="utf-8").splitlines()[0].count(",")

    files = sorted(sorted(cohort.glob("*_envelopes.csv")), key=peer_rank)
    if len(files) != (needed := len(TRUE_RANKS) * WALKERS_PER_RANK):
        sys.exit(f"{cohort} must hold {needed} files *_envelopes.csv, but holds {len(files)}.")
    return {
        n: [refit(file, n) for file in files[i * WALKERS_PER_RANK : (i + 1) * WALKERS_PER_RANK]]
        for i, n in enumerate(TRUE_RANKS)
    }


def cases(cohort: Path, first_seed: int) -> Iterator[Case]:
    """Cross the weights of five walkers with the activations of the same five, at each rank."""
    walkers = walkers_by_rank(cohort)
    # In this order the first few sets already cover every rank and walker.
    places = product(range(WALKERS_PER_RANK), range(WALKERS_PER_RANK), TRUE_RANKS, SETS)
    for seed, (shift, w, n, snr_db) in enumerate(places, first_seed):
        if (seed - first_seed) // len(SETS) >= SETS[snr_db]:
            continue
        c = (w + shift) % WALKERS_PER_RANK
        crossed = replace(walkers[n][w], activations=walkers[n][c].activations)
        yield Case(f"{seed}-rank{n}-w{w + 1}-c{c + 1}-{snr_db or 'clean'}", crossed, snr_db, seed)


def simulate_and_measure(case: Case, cycles: int, *, varied: bool) -> dict[str, Curves]:
    """Simulate raw EMG, and take it through a run's steps to each solution's curves."""
    design = {} if varied else AS_IN_THE_PAPER
    walk = simulate_walk(
        case.synergies, cycles=cycles, snr_db=case.snr_db, seed=case.seed, **design
    )
    trial = Trial(case.name, walk.recording.channels, replace(walk.recording, channels=()))
    roots = Roots(given("simulate", (trial,)), given("no references", ()))
    source = Source(side="right")
    matrix = add_matrices(PROTOCOLS["unique"], source, roots.trials, roots)["cycles"]
    ends = {name: add_curves(p, matrix, add_fits(p, matrix)) for name, p in PROTOCOLS.items()}
    done = evaluate(list(ends.values()))
    return {name: done[end] for name, end in ends.items()}


def curves_of(case: Case, cycles: int, cache: Path | None, *, varied: bool) -> dict[str, Curves]:
    """Measure a case, or load what an earlier run measured."""
    file = cache and cache / f"{case.name}-{cycles}{'-varied' * varied}.json"
    if file and file.exists():
        return {
            name: Curves(
                tuple(saved["ranks"]),
                *(
                    {measure: np.array(values) for measure, values in saved[part].items()}
                    for part in ("total", "by_muscle", "between")
                ),
            )
            for name, saved in json.loads(file.read_text(encoding="utf-8")).items()
        }
    found = simulate_and_measure(case, cycles, varied=varied)
    print(case.name, file=sys.stderr)
    if file:
        file.parent.mkdir(parents=True, exist_ok=True)
        scratch, plain = file.with_suffix(".part"), {n: asdict(c) for n, c in found.items()}
        scratch.write_text(json.dumps(plain, default=np.ndarray.tolist), encoding="utf-8")
        scratch.replace(file)
    return found


def print_table(title: str, columns: Iterable[str], rows: Mapping[str, Iterable[object]]) -> None:
    """Print a table as Markdown."""
    header = [title, *columns]
    print(f"\n| {' | '.join(header)} |\n{'|---' * len(header)}|")
    for name, cells in rows.items():
        print(f"| {name} | {' | '.join(map(str, cells))} |")


def print_scores(solution: str, ranks: np.ndarray, chosen: list[Case]) -> None:
    """Score (cases, criteria) choices, which are 0 where a criterion gave none."""
    errors = np.where(ranks, ranks, np.nan) - [[case.truth] for case in chosen]
    by_noise = {
        f"{f'{db} dB' if db else 'No noise'}, {len(own)} sets": own
        for db in SETS
        if len(own := errors[[case.snr_db == db for case in chosen]])
    }
    scores: dict[str, Callable[[np.ndarray], object]] = {
        "right": lambda e: np.sum(e == 0),
        "no rank chosen": lambda e: np.isnan(e).sum(),
        "mean error": lambda e: f"{np.nanmean(e):.2f}",
        "MAE": lambda e: f"{np.nanmean(np.abs(e)):.2f}",
        "RMSE": lambda e: f"{np.sqrt(np.nanmean(e**2)):.2f}",
    }
    names = CRITERIA[solution]
    for title, score in scores.items():
        rows = {row: map(score, values.T) for row, values in by_noise.items()}
        print_table(f"{solution}: {title}", names, rows)
    kappas = {
        name: [f"{cohen_kappa_score(own, other):.2f}" for other in ranks.T]
        for name, own in zip(names, ranks.T, strict=True)
    }
    print_table(f"{solution}: Cohen's kappa", names, kappas)


def main() -> None:
    """Run every case, and print the scores."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cohort", type=Path, help="the folder of the 15 walkers")
    parser.add_argument("--cache", type=Path, help="keep each case's curves here, and reuse them")
    parser.add_argument("--seed", type=int, default=1000, help="of the first case; 0 chose rules")
    parser.add_argument("--sets", type=int, default=75, help="run only the first so many sets")
    parser.add_argument("--cycles", type=int, default=150, help="in each walk")
    parser.add_argument("--varied", action="store_true", help="vary cycles in gain and duration")
    parser.add_argument("--jobs", type=int, default=1, help="threads")
    options = parser.parse_args()
    last = options.seed + options.sets * len(SETS)
    chosen = [case for case in cases(options.cohort, options.seed) if case.seed < last]
    curves = threaded(
        lambda case: curves_of(case, options.cycles, options.cache, varied=options.varied),
        chosen,
        options.jobs,
    )
    for solution, criteria in CRITERIA.items():
        ranks = [[judge(c, own[solution]).rank or 0 for c in criteria.values()] for own in curves]
        print_scores(solution, np.array(ranks), chosen)


if __name__ == "__main__":
    main()
