"""Write the pages that follow from the code: ``python docs/generate.py``.

A test fails while they are out of date. With ``--figure`` it also redraws the README's figure.
"""

import sys
import tempfile
from itertools import takewhile
from pathlib import Path

import synspec
from synspec.simulation.demo import write_demo
from synspec.spec.builtin import builtin_protocols, muscle_sets, vocabulary
from synspec.spec.diff import spell
from synspec.spec.schema import json_schema

FOLDER = Path(__file__).parent
NOTE = "<!-- Written by docs/generate.py. Change the source, and run it again. -->"
BOUNDS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}
TYPES = {"string": "text", "integer": "whole number", "boolean": "true or false", "null": "`null`"}


def one_line(text):
    return " ".join(text.split()).replace("|", "\\|")


def values(node, found):
    """Say what a key takes, and note each section that it leads to."""
    if "$ref" in node:
        name = node["$ref"].rpartition("/")[2]
        found.setdefault(name)
        return f"[{name}](#{name.lower()})"
    if "anyOf" in node:
        return " or ".join(dict.fromkeys(values(option, found) for option in node["anyOf"]))
    if "const" in node or "enum" in node:
        return ", ".join(f"`{word}`" for word in node.get("enum", [node.get("const")]))
    kinds = node.get("type", "any value")
    kind = kinds if isinstance(kinds, str) else kinds[0]
    if "prefixItems" in node:
        return f"\\[{', '.join(values(item, found) for item in node['prefixItems'])}\\]"
    if kind == "array":
        return f"list of ({values(node['items'], found)})" if node.get("items") else "list"
    if kind == "object":
        inner = [node.get("additionalProperties"), *node.get("patternProperties", {}).values()]
        inner = [values(option, found) for option in inner if isinstance(option, dict)]
        return f"name: ({inner[0]})" if inner else "mapping"
    limits = [f"{sign} {node[key]:g}" for key, sign in BOUNDS.items() if key in node]
    return " ".join([TYPES.get(kind, kind), " and ".join(limits)]).strip()


def default(key, node, section):
    if "default" not in node:
        return "required" if key in section.get("required", ()) else ""
    value = node["default"]
    if isinstance(value, dict) and (tag := next((t for t in ("kind", "from") if t in value), None)):
        return f"`{tag}: {value[tag]}`"
    text = spell(value)
    return "its defaults" if isinstance(value, dict) and value and len(text) > 40 else f"`{text}`"


def sections(title, schema, shown):
    found, lines = {title: None}, []
    while name := next((name for name in found if name not in shown), None):
        shown.add(name)
        section = schema if name == title else schema["$defs"][name]
        lines += [
            f"{'##' if name == title else '###'} {name}",
            "",
            one_line(section.get("description", "")),
            "",
        ]
        if "properties" not in section:
            lines += [f"Values: {values(section, found)}", ""]
            continue
        lines += ["| Key | Values | Default | Meaning |", "|---|---|---|---|"]
        repeated = schema["$defs"]["Source"]["properties"] if name == "RecordingEntry" else ()
        lines += [
            f"| `{key}` | {values(node, found)} | {default(key, node, section)} | "
            f"{one_line(node.get('description', ''))} |"
            for key, node in section["properties"].items()
            if key not in repeated
        ]
        lines.append("")
    return lines


def reference():
    shown = set()
    lines = [
        "# Spec reference",
        "",
        NOTE,
        "",
        "Every key of a [protocol](#protocol) and of a [study](#study). [specs.md](specs.md) has "
        "the rules.",
        "",
        *sections("Protocol", json_schema("protocol"), shown),
        *sections("Study", json_schema("study"), shown),
        "## Muscles",
        "",
        "| Set | Muscles |",
        "|---|---|",
        *(f"| `{name}` | {', '.join(muscles)} |" for name, muscles in muscle_sets().items()),
        "",
        "| Muscle | Aliases that `init` knows |",
        "|---|---|",
        *(f"| `{name}` | {', '.join(aliases)} |" for name, aliases in vocabulary().items()),
    ]
    return "\n".join(lines) + "\n"


def protocols():
    lines = [
        "# Built-in protocols",
        "",
        NOTE,
        "",
        "Name one in a study, or extend it. `synspec protocols NAME` prints it with every "
        "default written",
        "out. [methods.md](methods.md) lists the choices that are synspec's own in all of them.",
        "",
    ]
    for name, path in builtin_protocols().items():
        text = path.read_text(encoding="utf-8").splitlines()
        comments = list(takewhile(lambda line: line.startswith("#"), text))
        lines += [f"## {name}", "", synspec.load_protocol(name).description, ""]
        for comment in (line[2:] for line in comments):
            lines += [""] * (
                comment.startswith("Depart") or (comment[:2] == "- " and lines[-1].endswith(":"))
            ) + [comment]
        body = [
            line
            for line in text[len(comments) :]
            if not line.startswith(("synspec:", "name:", "description:"))
        ]
        lines += ["", "```yaml", *body, "```", ""]
    return "\n".join(lines)


def pages():
    return {"reference.md": reference(), "protocols.md": protocols()}


def draw_demo():
    with tempfile.TemporaryDirectory() as folder:
        (outcome,) = synspec.run(write_demo(Path(folder)), folder)
        synspec.figures(outcome.path)["cycles_synergies"].savefig(FOLDER / "demo.png", dpi=130)


if __name__ == "__main__":
    for file, content in pages().items():
        (FOLDER / file).write_text(content, encoding="utf-8", newline="\n")
    if "--figure" in sys.argv:
        draw_demo()
