"""An empty NWB file with the schema inside, as pynwb writes it.

Importing pynwb takes longer than most analyses, so the file is made once for each version of pynwb
and kept in the user's cache folder.
"""

import hashlib
import io
import threading
from contextlib import suppress
from functools import cache
from importlib.metadata import version

import h5py
from platformdirs import user_cache_path

from synspec_adapters.nwb_session import PLACEHOLDER_START, session_fields

_DIGEST_BYTES = 32
# A Dask worker may run tasks on threads, and pynwb is not safe on those.
_PYNWB = threading.Lock()


@cache
def blank_file() -> bytes:
    """Give the file's bytes."""
    name = f"blank-pynwb-{version('pynwb')}-hdmf-{version('hdmf')}"
    path = user_cache_path("synspec", appauthor=False) / name
    # The digest in front shows a copy that is damaged, or that another run is still writing.
    with suppress(OSError):
        kept = path.read_bytes()
        digest, content = kept[:_DIGEST_BYTES], kept[_DIGEST_BYTES:]
        if digest == hashlib.sha256(content).digest():
            return content
    with _PYNWB:
        content = _from_pynwb()
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(hashlib.sha256(content).digest() + content)
    return content


def _from_pynwb() -> bytes:
    import pynwb

    buffer = io.BytesIO()
    with h5py.File(buffer, "w") as file, pynwb.NWBHDF5IO(file=file, mode="w") as writer:
        writer.write(pynwb.NWBFile(**session_fields("Blank.", PLACEHOLDER_START)))
    return buffer.getvalue()
