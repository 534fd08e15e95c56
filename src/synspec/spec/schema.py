"""JSON Schemas of the spec files, for editors and other tools."""

from typing import Any, Literal

from synspec.spec.builtin import builtin_protocols, muscle_sets
from synspec.spec.protocol import Protocol
from synspec.spec.study import StudyFile


def json_schema(kind: Literal["protocol", "study"]) -> dict[str, Any]:
    """Describe a file as people write it, before `extends` and muscle sets are resolved."""
    schema = (Protocol if kind == "protocol" else StudyFile).model_json_schema()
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
