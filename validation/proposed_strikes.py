"""How far the strikes that the app proposes from the EMG lie from measured ones, in real walks.

Run ``python validation/proposed_strikes.py DATA``, with the folder of the public recordings.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

import synspec
from synspec.app.cycle_choices import StrikeProposer
from synspec.app.preview import Previewer
from synspec.errors import SynspecError

WALKS = {
    "Healthy, treadmill": (["treadmill/emg.csv", "treadmill/cycles.csv"], {}),
    "Healthy, over ground": (["stroke/SBJ05"], {"rate_hz": 1000}),
    "Stroke": (["stroke/TVC03"], {"rate_hz": 1000}),
    "Cerebral palsy": (["cp-envelopes"], {"side": "right"}),
}


def errors_ms(proposed, measured):
    """Give the distance from each measured strike to the nearest proposal."""
    return [1000 * np.abs(np.subtract(proposed, time)).min() for time in measured if proposed]


def main(data):
    print("| Walk | Files with a rhythm | Strikes | Nothing marked | First strike marked |")
    for name, (files, options) in WALKS.items():
        with tempfile.TemporaryDirectory() as folder:
            draft = synspec.draft_study(
                [data / f for f in files], Path(folder, "s.yaml"), **options
            )
            study = synspec.load_study(draft.path)
            stages = Previewer().stages(
                study, study.recordings[0], Path(folder), synspec.Progress()
            )
            found = next(stages)
        alone, guided, proposing = [], [], 0
        for trial, events in zip(found.trials, found.events, strict=True):
            try:
                proposer = StrikeProposer.of(trial, study.protocol)
            except SynspecError:
                continue
            first, *others = events["strike"]
            proposing += 1
            alone += errors_ms(proposer.beside([]), events["strike"])
            guided += errors_ms(proposer.beside([first]), others)
        cells = (f"{np.median(e):.0f} ({max(e):.0f})" if e else "none" for e in (alone, guided))
        print(
            f"| {name} | {proposing} of {len(found.trials)} | {len(alone)} | {' | '.join(cells)} |"
        )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
