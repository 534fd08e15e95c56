"""``python -m benchmarks [NAME ...]`` runs those named, or all, each in its own process."""

import platform
import subprocess
import sys
from pathlib import Path

from synspec.methods.parallel import cores

FOLDER = Path(__file__).parent
NAMES = [path.stem for path in sorted(FOLDER.glob("[a-z]*.py")) if path.stem != "measure"]

if unknown := set(sys.argv[1:]) - set(NAMES):
    sys.exit(f"Unknown: {', '.join(unknown)}. The benchmarks are: {', '.join(NAMES)}.")
print(f"{platform.platform()}, Python {platform.python_version()}, {cores()} cores")
failed = []
for name in sys.argv[1:] or NAMES:
    print(f"\n## {name}\n", flush=True)
    if subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], cwd=FOLDER.parent).returncode:
        failed.append(name)
sys.exit(f"Failed: {', '.join(failed)}" if failed else 0)
