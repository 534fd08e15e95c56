"""Save simulated reaches, with their table of trials, their study and their truth."""

from pathlib import Path

import numpy as np

from synspec.methods.simulation.reaching import Reaching
from synspec.model.table import MUSCLE, Table
from synspec.simulation.lab_files import Saved, save_simulation
from synspec.simulation.stance_and_grid import abbreviated


def save_reaching(reaching: Reaching, path: Path) -> Saved:
    """Write the reaches. Not every format holds events, so the study reads a table of trials."""
    recording, labels = abbreviated(reaching.recording, reaching.muscles)
    trials = Table.of(
        "trials",
        "The reaches.",
        {"start": "Onset, in seconds.", "end": "End, in seconds.", "direction_deg": "The target."},
        zip(reaching.onsets_s, reaching.ends_s, reaching.directions_deg, strict=True),
    )
    weights = Table.of(
        "weights",
        "The planted synergies.",
        {
            "synergy": "Synergy, from 1.",
            "preferred_deg": "The direction that recruits it most.",
            **MUSCLE,
            "weight": "Each synergy has a maximum of 1.",
        },
        (
            (synergy + 1, reaching.preferred_deg[synergy], reaching.muscles[muscle], weight)
            for (synergy, muscle), weight in np.ndenumerate(reaching.weights.T)
        ),
    )
    source = {"channels": labels, "trials": {"from": "table", "file": f"{path.stem}_trials.csv"}}
    # Four synergies that cover a plane overlap so much that three reach a VAF of 90 %.
    protocol = {"extends": "trials-standard", "name": "reaching", "rank": {"kind": "vaf_elbow"}}
    return save_simulation(path, recording, protocol, source, [trials, weights])
