"""Install synspec from a wheel and from a git URL, and use each from outside the checkout.

Each goes into a folder of its own, ahead of this environment, which supplies the dependencies.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
USE = """
import sys
from pathlib import Path

import numpy as np

import synspec, synspec_adapters
from synspec.spec.builtin import FOLDER

for path in (synspec.__file__, synspec_adapters.__file__, FOLDER):
    assert Path(path).is_relative_to(sys.argv[1]), path
assert Path(synspec.__file__).with_name("py.typed").is_file()
signal = np.random.default_rng(0).standard_normal(3000)
signal[1000:1500] *= 10
active = synspec.detect(signal, rate_hz=1000, kind="lstm")
assert active[1050:1450].all() and not active[:900].any()
assert synspec.load_result("démo walk/demo.nwb").analyses["cycles"].rank
assert Path("démo walk/demo.html").is_file()
"""


def python(*arguments, **options):
    subprocess.run([sys.executable, *map(str, arguments)], check=True, **options)


def check(source, folder):
    site = folder / "site"
    python("-m", "pip", "install", "--quiet", "--no-deps", "--target", site, source)
    outside = {"cwd": folder, "env": os.environ | {"PYTHONPATH": str(site)}}
    python(site / "bin/synspec", "demo", "-o", "démo walk", stdout=subprocess.DEVNULL, **outside)
    python("-c", USE, site, **outside)
    print(f"Works: {source}")


with tempfile.TemporaryDirectory() as name:
    scratch = Path(name)
    # By way of the source archive, so that a file missing from either is noticed.
    python("-m", "build", "--outdir", scratch, ROOT, stdout=subprocess.DEVNULL)
    check(next(scratch.glob("*.whl")), scratch / "wheel")
    check(f"git+{ROOT.as_uri()}", scratch / "git")
