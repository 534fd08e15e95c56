"""Write plain data as YAML."""

import io
import json
import re
from typing import Any

from ruamel.yaml import YAML

_PLAIN = re.compile(r"[A-Za-z]([\w./ -]*\w)?")
_NOT_PLAIN = {
    "null",
    "true",
    "false",
    "yes",
    "no",
    "on",
    "off",
    "y",
    "n",
}  # editors may read YAML 1.1


def to_yaml(data: Any) -> str:
    """Write plain data as YAML 1.2, with its keys in their order."""
    yaml, text = YAML(typ="safe", pure=True), io.StringIO()
    yaml.default_flow_style, yaml.width = None, 100
    yaml.sort_base_mapping_type_on_output = False  # type: ignore[assignment]
    yaml.indent(mapping=2, sequence=4, offset=2)
    yaml.dump(data, text)
    return text.getvalue()


def inline_yaml(value: Any) -> str:
    """Write a value as YAML on one line, quoting text that would be read as anything else."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {inline_yaml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(inline_yaml, value))}]"
    plain = isinstance(value, str) and _PLAIN.fullmatch(value) and value.lower() not in _NOT_PLAIN
    return str(value) if plain else json.dumps(value, ensure_ascii=False)
