"""Write the study file that goes with simulated data."""

import io
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML

from synspec.formats.files import write_text
from synspec.spec.base import SPEC_FORMAT


def write_study(path: Path, study: Mapping[str, Any]) -> None:
    """Write a study's keys as YAML, in their order, after the format version."""
    yaml, text = YAML(), io.StringIO()
    yaml.indent(mapping=2, sequence=4, offset=2)
    yaml.dump({"synspec": SPEC_FORMAT, **study}, text)
    write_text(path, text.getvalue())
