"""JSON Schemas of the spec files, for editors and other tools."""

import ast
import inspect
import sys
from functools import cache
from itertools import pairwise
from typing import Any, Literal

from pydantic.json_schema import GenerateJsonSchema
from pydantic_core.core_schema import ModelSchema

from synspec.spec.base import Section
from synspec.spec.builtin import builtin_protocols, muscle_sets
from synspec.spec.protocol import Protocol
from synspec.spec.study import StudyFile


class _Described(GenerateJsonSchema):
    """Describes each field by its docstring.

    Pydantic can do so too, but parses the source as each class is made, which slows every command.
    """

    def model_schema(self, schema: ModelSchema) -> dict[str, Any]:
        described = super().model_schema(schema)
        model = schema["cls"]
        for owner in reversed(model.__mro__[: model.__mro__.index(Section)]):
            for name, text in _docstrings(owner).items():
                if name in model.model_fields:
                    key = model.model_fields[name].alias or name
                    described["properties"][key]["description"] = text
        return described


def _docstrings(section: type) -> dict[str, str]:
    found = {}
    for pair in pairwise(_classes(section.__module__)[section.__name__].body):
        match pair:
            case ast.AnnAssign(ast.Name(name)), ast.Expr(ast.Constant(str(text))):
                found[name] = inspect.cleandoc(text)
    return found


@cache
def _classes(module: str) -> dict[str, ast.ClassDef]:
    tree = ast.parse(inspect.getsource(sys.modules[module]))
    return {node.name: node for node in tree.body if isinstance(node, ast.ClassDef)}


def json_schema(kind: Literal["protocol", "study"]) -> dict[str, Any]:
    """Describe a file as people write it, before `extends` and muscle sets are resolved."""
    schema = (Protocol if kind == "protocol" else StudyFile).model_json_schema(
        schema_generator=_Described
    )
    definitions = schema["$defs"]
    protocol = definitions.get("Protocol", schema)["properties"]
    named = [{"enum": list(builtin_protocols())}, {"type": "string"}]
    protocol["extends"] = {
        "description": "A built-in name or a path to start from.",
        "anyOf": named,
    }
    protocol["muscles"]["anyOf"].append({"enum": list(muscle_sets())})
    if kind == "study":
        field = schema["properties"]["protocol"]
        field["anyOf"] = [*named, {"$ref": field.pop("$ref")}]
        text = {"type": "string", "minLength": 1}
        top, item = schema["properties"], definitions["RecordingEntry"]
        top["participants"]["anyOf"].append(text)
        top["leave_out"]["type"] = ["array", "string", "number"]
        one = [top["recordings"].pop("items"), text]
        top["recordings"]["anyOf"] = [
            {"type": top["recordings"].pop("type"), "items": {"anyOf": one}},
            *one,
        ]
        item["required"].remove("id")
        entry = item["properties"]
        entry["files"] = {"description": entry["files"]["description"], "type": ["array", "string"]}
        entry["subject"]["anyOf"].append(text)
        definitions["Source"]["properties"]["side"]["anyOf"].append(
            {"pattern": r"^\{.+\}$", **text}
        )
        entry |= definitions["Source"]["properties"]
        subject = definitions["SubjectEntry"]["properties"]
        subject["age"]["anyOf"].append({"type": "number"})
        subject["sex"]["anyOf"].append({"enum": ["female", "male", "other", "unknown"]})
    schema["required"] = ["synspec", *schema.get("required", [])]
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **_relaxed(schema)}


def _relaxed(node: Any) -> Any:
    # A section that extends another may leave out its `kind`, and then fits several branches.
    if isinstance(node, list):
        return [_relaxed(item) for item in node]
    if not isinstance(node, dict):
        return node
    relaxed = {
        "anyOf" if key == "oneOf" else key: _relaxed(value)
        for key, value in node.items()
        if key != "discriminator"
    }
    if relaxed.get("type") == "string" and "minLength" in relaxed:
        relaxed["type"] = ["string", "number"]  # labels and ids may be typed as bare numbers
    return relaxed
