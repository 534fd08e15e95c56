"""Run tests with each dependency at the lowest version that pyproject.toml allows.

    python validation/floors.py [--keep FOLDER] [PYTEST ARGUMENTS]

Use the oldest Python that the project supports: old releases have no wheels for newer ones.
"""

import argparse
import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

from packaging.requirements import Requirement

ROOT = Path(__file__).resolve().parents[1]
EXTRAS = ("acqknowledge", "app", "dask", "spike2", "wfdb")


def floors():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    optional = project["optional-dependencies"]
    needs = [*project["dependencies"], *(need for extra in EXTRAS for need in optional[extra])]
    needs = [Requirement(need) for need in needs]
    needs = [str(n).partition(";")[0] for n in needs if not n.marker or n.marker.evaluate()]
    if loose := [need for need in needs if ">=" not in need]:
        sys.exit(f"These have no lowest version: {', '.join(loose)}")
    return [need.replace(">=", "==") for need in needs]


def main():
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--keep", type=Path, help="Make the environment here, and reuse it.")
    options, tests = parser.parse_known_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = (options.keep or Path(scratch)).absolute()
        python = folder / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
        if not python.exists():
            venv.create(folder, with_pip=True)
        install = ["pip", "install", "-q", "--no-compile", "-e", ".[test]", *floors()]
        # An old release may use what the newest release of its own dependencies deprecates.
        test = ["pytest", "-Wignore::DeprecationWarning", *tests]
        for command in (install, test):
            if status := subprocess.run([python, "-m", *command], cwd=ROOT).returncode:
                return status
    return 0


if __name__ == "__main__":
    sys.exit(main())
