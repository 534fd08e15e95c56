"""Write the pages that follow from the code: ``python docs/generate.py``.

A test fails while they are out of date.
"""

from inspect import get_annotations
from itertools import takewhile
from pathlib import Path
from typing import Literal, get_args, get_origin

import typer.main

import synspec
from synspec.cli.app import build_app
from synspec.graph import catalog
from synspec.spec.builtin import builtin_protocols, muscle_sets, vocabulary
from synspec.spec.diff import spell
from synspec.spec.schema import json_schema

FOLDER = Path(__file__).parent
NOTE = "<!-- Written by docs/generate.py. Change the source, and run it again. -->"
BOUNDS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}
TOPICS = {
    "Recordings": "read from_arrays from_mne to_mne inspect write convert Recording Channel Event "
    "Track ReadOptions Converted",
    "Protocols and studies": "draft_study load_protocol load_study validate plan protocols "
    "muscle_names schema Protocol Study Draft",
    "Analysing": "analyze run demo Outcome Progress",
    "Results": "load_result save export_opensim Result Analysis Fit SynergyFrames Segment Table "
    "Provenance Flag Fix StudyEdit",
    "Reports": "write_report figures methods_text Methods",
    "Factorizing arrays": "factorize fit_activations SynergyNMF Factors ScreeningSettings",
    "Muscle activity": "detect detect_file cimap train_detector Detections Clustering Trained",
    "Cohorts and patients": "compare norms load_norms assess Findings Norms Assessment",
    "Several labs": "check verify share diff diff_protocols diff_sites Check Verification "
    "Verifications Sharing Difference",
    "Simulation and sensitivity": "simulate sweep robustness simulate_channel_loss Simulated Sweep "
    "Robustness LossSimulation",
    "Errors and warnings": "SynspecError SpecError FormatError DataError SynspecWarning",
}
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
            lines += (
                ([""])
                if (
                    comment.startswith("Depart")
                    or (comment[:2] == "- " and lines[-1].endswith(":"))
                )
                else []
            ) + [comment]
        body = [
            line
            for line in text[len(comments) :]
            if not line.startswith(("synspec:", "name:", "description:"))
        ]
        lines += ["", "```yaml", *body, "```", ""]
    return "\n".join(lines)


def literals(annotation):
    inner = get_args(annotation)
    return inner if get_origin(annotation) is Literal else [v for a in inner for v in literals(a)]


def commands():
    lines = [
        "# Commands",
        "",
        NOTE,
        "",
        "| Exit status | Means |",
        "|---|---|",
        "| 0 | Fine. Warnings go to stderr. |",
        "| 1 | A difference was found, or some recordings failed while others finished. |",
        "| 2 | The input cannot be used. The message names the place, the cause and what to do. |",
        "",
    ]

    def describe(name, command):
        lines.extend([f"## {name}", "", one_line(command.help or ""), ""])
        hints = get_annotations(command.callback) if command.callback else {}
        rows = [
            f"| `{spelt}` | {one_line(p.help or '')} | {one_line(choices)} | {given} |"
            for p in command.params
            for spelt in [
                ", ".join([*p.opts, *p.secondary_opts]) if p.opts[0][0] == "-" else p.name.upper()
            ]
            for choices in [", ".join(f"`{c}`" for c in literals(hints.get(p.name)))]
            for given in [
                "required" if p.required else "" if p.default in (None, False) else f"`{p.default}`"
            ]
        ]
        if rows:
            lines.extend(
                ["| Argument | Meaning | Values | Default |", "|---|---|---|---|", *rows, ""]
            )
        for word, inner in sorted(getattr(command, "commands", {}).items()):
            describe(f"{name} {word}", inner)

    for name, command in sorted(typer.main.get_command(build_app()).commands.items()):
        describe(f"synspec {name}", command)
    return "\n".join(lines)


def measures():
    rows = sorted(
        f"| {m.heading} | `{m.key}` | {m.level} | {one_line(m.about)} | "
        f"{', '.join(['scale'] * m.on_scale + ['rank'] * m.on_rank)} | "
        f"{'yes' if m.tested else 'no'} |"
        for m in catalog.measures()
    )
    lines = [
        "# List of measures",
        "",
        NOTE,
        "",
        "Those of a recording are rows of the table `measures`, and those of a synergy are columns",
        "of `synergies`. Any other level has a table of its own, such as `pair_measures`.",
        "",
        "| Measure | Key | Of each | What it is | Depends on | Tested by `compare` |",
        "|---|---|---|---|---|---|",
    ]
    return "\n".join([*lines, *rows, ""])


def python_api():
    lines = [
        "# Python API",
        "",
        NOTE,
        "",
        "Every public name, by topic. The examples assume `import synspec`, `import numpy as np`",
        "and `from pathlib import Path`. At the prompt, `help(synspec.analyze)` shows the same.",
        "",
    ]
    public = [name for name in dir(synspec) if name[0] != "_"]
    if sorted(" ".join(TOPICS.values()).split()) != public:
        raise ValueError("TOPICS must list each public name once.")
    for topic, names in TOPICS.items():
        lines += [f"## {topic}", ""]
        for name in names.split():
            # A protocol's fields are in the spec reference.
            options = [] if name == "Protocol" else ["   :members:"]
            directive = (
                [f".. autoclass:: synspec.{name}", *options]
                if isinstance(getattr(synspec, name), type)
                else [f".. autofunction:: synspec.{name}"]
            )
            lines += [f"### {name}", "", "```{eval-rst}", *directive, "```", ""]
    return "\n".join(lines)


def pages():
    return {
        "reference.md": reference(),
        "protocols.md": protocols(),
        "commands.md": commands(),
        "measure-list.md": measures(),
        "api.md": python_api(),
    }


if __name__ == "__main__":
    for file, content in pages().items():
        (FOLDER / file).write_text(content, encoding="utf-8", newline="\n")
