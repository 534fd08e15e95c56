"""``synspec validate``"""

from typing import Annotated

import typer

from synspec.cli.output import SPECS, warn
from synspec.errors import count

PANEL = SPECS


def command(
    spec: Annotated[str, typer.Argument(help="A protocol, a study, or a built-in name.")],
) -> None:
    """Check a protocol or study, and print the protocol's fingerprint. No data file is opened."""
    from synspec.spec.study_loading import Study, load_spec

    protocol = load_spec(spec)
    if isinstance(protocol, Study):
        for warning in (
            *protocol.warnings,
            *(f"'{code}': {why}" for code, why in protocol.absent.items()),
        ):
            warn(warning)
        print(f"Valid study of {count(len(protocol.recordings), 'recording')}")
        protocol = protocol.protocol
    print(f"Valid protocol {protocol.name}\nFingerprint {protocol.fingerprint}")
