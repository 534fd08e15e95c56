"""Write a study file from its keys."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from synspec.formats.files import write_text
from synspec.spec.base import SPEC_FORMAT
from synspec.spec.document import to_yaml


def write_study(path: Path, study: Mapping[str, Any]) -> None:
    """Write a study's keys as YAML, in their order, after the format version."""
    write_text(path, to_yaml({"synspec": SPEC_FORMAT, **study}))
