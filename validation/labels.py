"""Draft from the channel labels of many invented labs, and count what is mapped, and wrongly.

Usage: ``python validation/labels.py [FIRST_SEED LABS]``.
"""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from support.label_styles import judge_labs

if __name__ == "__main__":
    first, labs = map(int, sys.argv[1:] or (10_000, 1000))
    known, mapped, wrong = judge_labs(range(first, first + labs))
    print(f"{labs} labs, {known} muscles: {mapped / known:.1%} mapped, {len(wrong)} wrongly")
    for case in wrong:
        print(*case, sep="\t")
