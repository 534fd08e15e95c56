"""Show a graph without running it."""

from textwrap import fill, indent
from typing import Any

from synspec.graph.interpreter import build_graph
from synspec.graph.nodes import Node, in_order
from synspec.graph.reading.inputs import Inputs
from synspec.graph.reading.roots import roots_from_files
from synspec.graph.reading.trials import TrialSettings
from synspec.spec.protocol import Protocol
from synspec.spec.source import Source

_WIDTH = 100
_INDENT = 35


def steps_of(protocol: Protocol, source: Source) -> list[Node[Any]]:
    """List the steps that lead to the analyses, in the order that they run."""
    graph = build_graph(protocol, source, roots_from_files(protocol, source, Inputs()))
    return in_order([*graph.analyses.values(), *graph.extensions])


def _words(settings: Any, key: str = "") -> list[str]:
    if isinstance(settings, dict):
        return [word for name, value in settings.items() for word in _words(value, name)]
    if isinstance(settings, list) and any(isinstance(item, dict) for item in settings):
        return [word for item in settings for word in _words(item, key)]
    if settings is None:
        return []
    text = f"{settings:g}" if isinstance(settings, float) else str(settings).replace("'", "")
    return [f"{key}={text}" if key else text]


def _settings(node: Node[Any]) -> list[str]:
    if isinstance(node.settings, TrialSettings):
        return _words(list(node.settings.muscles) or "any", "muscles")
    if isinstance(node.settings, Protocol):
        return _words(node.plain_settings["descriptors"])
    return [word for word in _words(node.plain_settings) if word != f"kind={node.name}"]


def as_text(nodes: list[Node[Any]]) -> str:
    """Number the steps, and give each one's inputs and settings."""
    number = {node.key: index for index, node in enumerate(nodes, 1)}
    lines = []
    first_with: dict[str, int] = {}
    for node in nodes:
        text = ", ".join(_settings(node))
        first = first_with.setdefault(text, number[node.key])
        if first != number[node.key] and len(text) > _WIDTH - _INDENT:
            text = f"settings as in {first}"
        inputs = ", ".join(str(number[source.key]) for source in node.inputs)
        head = f"{number[node.key]:>2}. {node.name}" + (f" <- {inputs}" if inputs else "")
        settings = fill(text, _WIDTH - _INDENT, break_long_words=False)
        lines.append(f"{head:<{_INDENT - 1}} {indent(settings, ' ' * _INDENT).lstrip()}".rstrip())
    return "\n".join(lines)


def as_mermaid(nodes: list[Node[Any]]) -> str:
    """Give the graph as a Mermaid flowchart."""
    name = {node.key: f"n{index}" for index, node in enumerate(nodes, 1)}
    lines = ["flowchart TD"]
    for node in nodes:
        label = "<br/>".join(map(_escaped, [node.name, *_settings(node)]))
        lines.append(f'    {name[node.key]}["{label}"]')
        lines += [
            f"    {name[key]} --> {name[node.key]}"
            for key in dict.fromkeys(s.key for s in node.inputs)
        ]
    return "\n".join(lines)


def _escaped(text: str) -> str:
    return "".join(f"#{ord(c)};" if c in '#"<>&`\n' else c for c in text)
