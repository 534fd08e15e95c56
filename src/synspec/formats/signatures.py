"""Tell a file's format from its first bytes, to explain why a misnamed file cannot be read."""

import re
from pathlib import Path
from typing import NamedTuple


class _Signature(NamedTuple):
    pattern: bytes
    name: str
    extensions: tuple[str, ...] = ()
    advice: str = ""


WORKBOOKS = ("xlsx", "xlsm", "xlsb", "xls", "ods")
_SIGNATURES = (
    _Signature(rb"MATLAB \d", "a MAT file", ("mat",)),
    _Signature(rb"\x89HDF\r\n", "an HDF5 file, such as NWB", ("nwb", "mat")),
    _Signature(rb"0 {7}.{160}\d\d\D\d\d\D.{4}\D\d\d\D\d\d", "an EDF file", ("edf", "bdf")),
    _Signature(rb"\xffBIOSEMI", "a BDF file", ("bdf", "edf")),
    _Signature(rb"\0\0\0d\0\0\0\x1f", "a FIF file", ("fif",)),
    _Signature(rb"(\xef\xbb\xbf)?Brain ?Vision.{,40}Header", "a BrainVision header", ("vhdr",)),
    _Signature(rb"[\x02-\x08]P.{513}[TUV]", "a C3D file", ("c3d",)),
    _Signature(rb"[\x01-\x09]\0\(C\) CED", "a Spike2 file", ("smr",)),
    _Signature(
        rb"S64", "a 64-bit Spike2 file", advice="In Spike2, export it as a 32-bit .smr file."
    ),
    _Signature(
        rb"PK\x03\x04|\xd0\xcf\x11\xe0",
        "an Excel workbook or an archive",
        WORKBOOKS,
        "Rename a workbook to .xlsx, or unpack the archive.",
    ),
    _Signature(rb"\x1f\x8b", "compressed with gzip", advice="Unpack it first."),
    _Signature(
        rb"version https://git-lfs", "a Git LFS pointer", advice="Fetch it with `git lfs pull`."
    ),
    _Signature(rb"(?i)\s*<(!doctype )?html", "a web page", advice="Download the data file itself."),
    _Signature(
        rb"(?=[^\0]*$)(?=.*\d[,;\t] *[-+]?\d)(?=.*[\r\n])",
        "a text table",
        ("csv", "tsv", "txt", "anc", "emt", "mot", "sto", "vhdr", "hea"),
    ),
)
KNOWN_EXTENSIONS = {extension for signature in _SIGNATURES for extension in signature.extensions}
KNOWN_EXTENSIONS |= {"acq"}


def misnamed(path: Path, extension: str) -> str | None:
    """Say what a file really is, if that is known and not what `extension` stands for."""
    with path.open("rb") as stream:
        head = stream.read(2048)
    found = next((s for s in _SIGNATURES if re.match(s.pattern, head, re.DOTALL)), None)
    if found is None or extension in found.extensions:
        return None
    advice = found.advice or (
        "Rename it to .{0}, or give `--format {0}` (`format: {0}` in a study)."
    ).format(found.extensions[0])
    return f"By its content it is {found.name}. {advice}"
