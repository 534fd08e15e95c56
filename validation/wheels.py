"""Check that a plain `pip install` needs no compiler on Windows and on both kinds of Mac.

    python validation/wheels.py [--python 3.11 3.13] [--system intel-mac] [--extra app]

pip takes the newest release even if it must be compiled. So it is not enough that some release has
a wheel: each system must get the same releases as Linux does under the same requirements.

This asks pip's index and downloads the wheels, about 200 MB for each system and Python. pip judges
the markers of indirect dependencies by this computer, so it misses those that only Windows needs.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import tomllib
from functools import cache
from pathlib import Path

from packaging.requirements import Requirement

ROOT = Path(__file__).resolve().parents[1]
# The wheels' platform tag, then `sys_platform` and `platform_machine`. An older macOS is implied.
SYSTEMS = {
    "windows": ("win_amd64", "win32", "AMD64"),
    "apple-silicon": ("macosx_14_0_arm64", "darwin", "arm64"),
    "intel-mac": ("macosx_13_0_x86_64", "darwin", "x86_64"),
}
LINUX = tuple(f"manylinux{tag}_x86_64" for tag in ("2014", *(f"_2_{n}" for n in range(17, 35))))


def requirements(system, python, extras=()):
    """List what pyproject.toml requires on a system."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    optional = [need for extra in extras for need in project["optional-dependencies"][extra]]
    _, platform, machine = SYSTEMS[system]
    there = {"sys_platform": platform, "platform_machine": machine, "python_version": python}
    needs = [Requirement(text) for text in (*project["dependencies"], *optional)]
    wanted = [need for need in needs if not need.marker or need.marker.evaluate(there)]
    return tuple(str(need).partition(";")[0] for need in wanted)


@cache
def resolved(needs, tags, python):
    """Give the release that pip picks of each package, from wheels only."""
    with tempfile.TemporaryDirectory() as scratch:
        report = Path(scratch, "report.json")
        command = [sys.executable, "-m", "pip", "install", "--dry-run", "--ignore-installed", "-qq"]
        command += ["--only-binary", ":all:", "--python-version", python, "--target", scratch]
        command += [*(f"--platform={tag}" for tag in tags), "--report", str(report), *needs]
        done = subprocess.run(command, capture_output=True, text=True)
        if done.returncode:
            raise LookupError(done.stderr.strip().splitlines()[-1])
        found = json.loads(report.read_text(encoding="utf-8"))["install"]
    return {item["metadata"]["name"].lower(): item["metadata"]["version"] for item in found}


def faults(system, python, extras):
    needs = requirements(system, python, extras)
    try:
        own, newest = resolved(needs, SYSTEMS[system][:1], python), resolved(needs, LINUX, python)
    except LookupError as error:
        return [str(error)]
    return [
        f"{name} {newest[name]} has no wheel, or needs a package that has none; {version} would do"
        for name, version in sorted(own.items())
        if newest.get(name, version) != version
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--python", nargs="+", default=["3.11", "3.13"])
    parser.add_argument("--system", nargs="+", default=list(SYSTEMS), choices=list(SYSTEMS))
    parser.add_argument("--extra", nargs="+", default=[])
    options, failed = parser.parse_args(), False
    for python in options.python:
        for system in options.system:
            found = faults(system, python, options.extra)
            print(f"{system}, Python {python}: {'; '.join(found) or 'all wheels'}", flush=True)
            failed |= bool(found)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
