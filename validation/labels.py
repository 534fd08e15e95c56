"""Draft from the channel labels of many invented labs, and count what is mapped, and wrongly.

Usage: ``python validation/labels.py [FIRST_SEED LABS]``.
"""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from support.label_styles import judge_labs

HABITS = {"": "all styles", "vowels": "no vowels", "typing": "typing errors"}

if __name__ == "__main__":
    first, labs = map(int, sys.argv[1:] or (10_000, 1000))
    for slip, habit in HABITS.items():
        own = labs // 4 if slip else labs
        known, mapped, wrong = judge_labs(range(first, first + own), slip)
        share = f"{mapped / known:.1%} mapped, {len(wrong)} wrongly"
        print(f"{own} labs with {habit}, {known} muscles: {share}")
        for case in wrong:
            print(*case, sep="\t")
