"""Simulate twenty controls, and a patient whose left leg merges two synergies before treatment."""

from pathlib import Path

import synspec

HERE = Path(__file__).parent
WALKS = {f"controls/c{n:02}": {"person": n} for n in range(1, 21)} | {
    "patient/before_left": {"person": 50, "side": "left", "merge": [1, 2]},
    "patient/before_right": {"person": 50},
    "patient/after_left": {"person": 50, "side": "left"},
    "patient/after_right": {"person": 50},
}

for seed, (name, options) in enumerate(WALKS.items()):
    walk = synspec.simulate("gait", cycles=8, rate_hz=1000, seed=seed, **options)
    synspec.write(walk.recording, HERE / f"{name}.c3d")
print(f"Wrote {len(WALKS)} walks.")
