"""The cache of compiled kernels, through upgrades and damage."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from synspec.methods import compiled

CALLER = """
from compiled import kernel, on_compile
from callee import answer

@kernel
def ask():
    return answer()

with on_compile(lambda: print("compiling")):
    print(ask())
"""
CALLEE = "from compiled import subkernel\nanswer = subkernel(lambda: {})"


def test_a_kernel_is_compiled_again_only_if_its_code_or_its_cache_has_changed(tmp_path):
    def run():
        command = [sys.executable, tmp_path / "caller.py"]
        env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        return subprocess.run(command, capture_output=True, text=True, env=env).stdout.split()

    shutil.copy(Path(compiled.__file__), tmp_path)
    (tmp_path / "caller.py").write_text(CALLER)
    (tmp_path / "callee.py").write_text(CALLEE.format(1))
    assert run()[:2] == ["compiling", "1"]
    (tmp_path / "callee.py").write_text(CALLEE.format(22))
    assert run()[:2] == ["compiling", "22"]
    index = max(tmp_path.rglob("*.nbi"), key=lambda file: file.stat().st_mtime_ns)
    index.write_bytes(index.read_bytes()[:40])
    assert run()[:2] == ["compiling", "22"]
    assert run() == ["22"]
