"""Protocols made from the schema, so that tests cover fields and kinds that are added later."""

import copy
from functools import cache
from itertools import product
from typing import Literal, get_args, get_origin

from synspec.spec.base import Section
from synspec.spec.protocol import UNFINGERPRINTED, Protocol
from synspec.spec.validation import alternatives

# The settings beside which some kinds are possible.
_SURROUNDINGS = [
    {},
    {"grouping": {"cycles": 4}, "detector": {"kind": "tkeo"}},
    {"task": "cycling"},
    {"task": "trials", "segmentation": {"kind": "trials"}},
    {"task": "stance", "segmentation": {"kind": "whole_stance"}},
]
# Values that no type gives away, by the field's name.
_EXAMPLES = {
    "weights": [{"soleus": [1] * n, "tibialis_anterior": [0.5] * n} for n in (2, 1)],
    "ranks": [[1, 1]],
    "window_s": [[-0.2, 0.8]],
    "contacts": [["HFPS"]],
    "cutoff_hz": [20],
    "low_hz": [20],
    "high_hz": [300],
}
_WORDS = ["soleus", "vastus_lateralis", "ab" * 32]
_NUMBERS = [2, 3, 0.5, 20, 80, 100, 0.05]


def sections_in(annotation):
    return [t for t in alternatives([annotation]) if isinstance(t, type) and issubclass(t, Section)]


def _guesses(name, annotation, current):
    """Yield values that a field might take."""
    yield from _EXAMPLES.get(name, [])
    for option in alternatives([annotation]):
        inner = get_args(option)
        if get_origin(option) is Literal:
            yield from inner
        elif option is bool:
            yield from (True, False)
        elif option in (int, float):
            if isinstance(current, int | float):
                yield from (current * 1.1, current * 0.9, current + 1, current - 1)
            yield from _NUMBERS
        elif option is str:
            yield from _WORDS
        elif option is type(None):
            yield None
        elif sections_in(option):
            yield _least(option)
        elif get_origin(option) is tuple:
            own = current if isinstance(current, list) else []
            items = list(_guesses("", inner[0], own[0] if own else None))
            yield from (own[1:], *([item, *own[1:]] for item in items), items[:2])


def _least(section):
    """Give a section's kind and its required fields."""
    return {
        name: field.default if name == "kind" else next(_guesses(name, field.annotation, None))
        for name, field in section.model_fields.items()
        if field.is_required() or name == "kind"
    }


def at(data, key):
    for part in key:
        data = data[part]
    return data


def with_changes(data, key, changes):
    """Give the protocol with some fields of one section changed; None if that is not valid."""
    data = copy.deepcopy(data)
    at(data, key).update(changes)
    try:
        return Protocol.model_validate(data)
    except ValueError:
        return None


def _holding(data, key, name, section):
    """Give a protocol in which a field holds this kind of section, and the section's key."""
    current = at(data, key)[name]
    listed = isinstance(current, list)
    own = current[0] if listed else current
    kind = getattr(section.model_fields.get("kind"), "default", None)
    value = own if own and own.get("kind") == kind else _least(section)
    for surroundings in _SURROUNDINGS:
        changes = {name: [value, *current[1:]] if listed else value}
        if protocol := with_changes(data | surroundings, key, changes):
            return protocol, (*key, name, 0) if listed else (*key, name)
    raise AssertionError(f"No valid protocol holds {section.__name__}. Add to _SURROUNDINGS.")


def _walk(protocol, key, section):
    yield protocol, key, section
    for name, field in section.model_fields.items():
        if not key and name in UNFINGERPRINTED:
            continue
        items = [get_args(t)[0] for t in alternatives([field.annotation]) if get_origin(t) is tuple]
        for inner in (
            s for annotation in [field.annotation, *items] for s in sections_in(annotation)
        ):
            yield from _walk(*_holding(protocol.resolved(), key, name, inner), inner)


@cache
def every_section():
    """List each section of the schema as (a valid protocol, a key in it, the class there)."""
    return list(_walk(Protocol(), (), Protocol))


def changeable(section):
    """Name the fingerprinted fields of a section that can take more than one value."""
    return [
        name
        for name, field in section.model_fields.items()
        if not (section is Protocol and name in UNFINGERPRINTED)
        and not (get_origin(field.annotation) is Literal and len(get_args(field.annotation)) == 1)
    ]


def changed(protocol, key, section, name):
    """Give two protocols that differ in one field, and in a second only if they must."""

    def options(field):
        annotation, own = section.model_fields[field].annotation, at(protocol.resolved(), key)
        yield from ({field: value} for value in _guesses(field, annotation, own[field]))
        if isinstance(own[field], dict) and len(nested := sections_in(annotation)) == 1:
            _, other = changed(protocol, (*key, field), nested[0], changeable(nested[0])[0])
            yield {field: at(other.resolved(), key)[field]}

    def attempts():
        for surroundings in _SURROUNDINGS:
            base = with_changes(protocol.resolved() | surroundings, (), {})
            if base and not (key and key[0] in surroundings):
                yield from ((base, change) for change in options(name))
        for partner in sorted(set(changeable(section)) - {name}):
            for both in product(options(partner), options(name)):
                yield protocol, both[0] | both[1]

    for base, change in attempts():
        other = with_changes(base.resolved(), key, change)
        if other and at(other.resolved(), key)[name] != at(base.resolved(), key)[name]:
            return base, other
    raise AssertionError(f"No other value of {section.__name__}.{name} fits. Add to _EXAMPLES.")
