"""The 25-muscle simulation of Viscogliosi's thesis (Politecnico di Torino, 2020, section 3.5).

    python validation/channel_loss.py [--runs N]

The thesis digitizes published envelopes, which are not at hand. These stand in for them: five
bursts over the gait cycle, which each muscle weighs and times in its own way.
"""

import argparse

import numpy as np

import synspec
from synspec.methods.channel_loss import similarity, without

MUSCLES, RANK, LEFT, POINTS = 25, 5, 6, 200
CENTRES = np.array([0.1, 0.45, 0.55, 0.75, 0.95])
WIDTH, JITTER = 0.06, 0.015
SHOWN = (5, 10, 15, 19)


def envelopes_of(rng: np.random.Generator) -> np.ndarray:
    """Give each muscle one main burst, and the others with exponentially distributed weights."""
    weights = rng.exponential(0.2, (MUSCLES, RANK))
    weights[np.arange(MUSCLES), np.arange(MUSCLES) % RANK] = 1
    shift, stretch = rng.uniform(-JITTER, JITTER, (2, MUSCLES, RANK, 1))
    away = (np.arange(POINTS) / POINTS - CENTRES[:, None] - shift + 0.5) % 1 - 0.5
    envelopes = np.einsum("mr,mrp->mp", weights, np.exp(-0.5 * (away / (WIDTH + stretch)) ** 2))
    return envelopes / envelopes.max(axis=1, keepdims=True)


def greedy_losses(envelopes: np.ndarray, pick: object) -> list[list[float]]:
    """Lose the channel that `min` or `max` picks, again and again. Give the scores after each."""
    full, kept, scores = synspec.factorize(envelopes, RANK), tuple(range(MUSCLES)), []
    while len(kept) > LEFT:
        options = {
            rest: similarity(
                [(full.weights, full.activations)],
                [synspec.factorize(envelopes[list(rest)], RANK, restarts=10)],
                rest,
            )
            for rest in (without(kept, channel) for channel in kept)
        }
        kept, found = pick(options.items(), key=lambda option: option[1].mean)
        scores.append([f(v) for v in (found.cosines, found.correlations) for f in (np.mean, min)])
    return scores


def main() -> None:
    """Print the scores of the least and the most harmful losses, averaged over runs."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=5)
    walks = [envelopes_of(np.random.default_rng(n)) for n in range(parser.parse_args().runs)]
    print("| Order | Lost | Cosine (lowest) | Correlation (lowest) |\n|---|---|---|---|")
    for name, pick in (("least harmful first", max), ("most harmful first", min)):
        scores = np.mean([greedy_losses(envelopes, pick) for envelopes in walks], axis=0)
        for lost in SHOWN:
            cells = "{:.3f} ({:.3f}) | {:.3f} ({:.3f})".format(*scores[lost - 1])
            print(f"| {name} | {lost} | {cells} |")


if __name__ == "__main__":
    main()
