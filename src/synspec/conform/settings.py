"""Judge a run's protocol by a standard's allowances."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import reduce
from typing import Literal

from synspec.errors import joined
from synspec.spec.builtin import builtin_protocols
from synspec.spec.conformance import Allowance, Conformance
from synspec.spec.diff import Difference, diff_protocols, spell
from synspec.spec.document import dotted
from synspec.spec.loading import load_protocol
from synspec.spec.protocol import Protocol, canonical_form


@dataclass(frozen=True)
class Discrepancy:
    """One point in which a run is not simply the standard.

    Attributes
    ----------
    path : str
        The protocol's field, or the requirement, that it concerns.
    status
        "unchecked" marks a point that could not be decided, such as a requirement that only a
        result can show. It does not fail the check.
    """

    path: str
    status: Literal["allowed", "deviates", "unchecked"]
    detail: str


def rules_of(standard: Protocol) -> Conformance:
    """Give a standard's section. With none, nothing may vary."""
    return standard.conformance or Conformance()


def stand_in(muscle: str, among: Collection[str], rules: Conformance) -> str | None:
    """Name the first of a muscle's substitutes that is among these muscles."""
    return next((other for other in rules.substitutes.get(muscle, ()) if other in among), None)


def judge_settings(standard: Protocol, own: Protocol) -> Iterator[Discrepancy]:
    """Yield each difference from the standard, as allowed or as a deviation."""
    rules = rules_of(standard)
    differences = diff_protocols(standard, own)
    swaps = [d for d in differences if d.key == ("muscles",) and d.change != "changed"]
    added = {d.b: d for d in swaps if d.change == "added"}
    for lost in swaps:
        if lost.change == "removed" and (other := stand_in(lost.a, added, rules)):
            differences.remove(lost)
            differences.remove(added[other])
            yield Discrepancy("muscles", "allowed", f"{other} is used in place of {lost.a}")
    judged = [_judge(difference, own, rules) for difference in differences]
    if any(found.status == "deviates" for found in judged):
        yield from _other_edition(standard, differences)
    yield from judged


def _other_edition(standard: Protocol, differences: list[Difference]) -> Iterator[Discrepancy]:
    """Name the built-in's other edition, if the run has all that sets that one apart."""
    first = standard.name.removesuffix("-2")
    later = standard.name == first
    name = f"{first}-2" if later else first
    if not {standard.name, name} <= builtin_protocols().keys():
        return
    edition = load_protocol(name)
    apart = diff_protocols(standard, edition)
    barred = [d for d in apart if _judge(d, edition, rules_of(standard)).status == "deviates"]
    if barred and all(difference in differences for difference in barred):
        parts = joined(dict.fromkeys(f"`{difference.key[0]}`" for difference in barred))
        yield Discrepancy(
            "edition",
            "deviates",
            f"The run follows {name}, {'a later' if later else 'an earlier'} edition of "
            f"{standard.name} that differs in {parts}. Check against {name}, or name "
            f"{standard.name} as the study's protocol and run it again.",
        )


def _judge(difference: Difference, own: Protocol, rules: Conformance) -> Discrepancy:
    keys = [difference.key]
    if difference.filter:
        keys.append(("filters", difference.filter, *difference.key[2:]))
        # An added filter's place counts in the run's chain; an allowance's, in the standard's.
        if difference.change == "added" and len(difference.key) == 2:
            del keys[0]
    limits = [r for key in keys if isinstance(r := rules.allow.get(dotted(key)), Allowance)]
    allowed = any(
        rules.allow.get(dotted(k[: n + 1])) == "any" for k in keys for n in range(len(k))
    ) or _comes_with_kind(difference, own, rules)
    if limits:  # the most specific rule decides
        allowed = difference.change in ("changed", "added") and all(
            limit.admits(difference.b) for limit in limits
        )
    stated = "".join(
        f"; the standard allows {spell(limit.model_dump(exclude_defaults=True))}"
        for limit in limits
    )
    return Discrepancy(
        difference.path, "allowed" if allowed else "deviates", difference.what + stated
    )


def _comes_with_kind(difference: Difference, own: Protocol, rules: Conformance) -> bool:
    """Say whether a field only came or went, at its default, with a kind that is allowed."""
    *parents, name = map(str, difference.key)
    rule = rules.allow.get(".".join([*parents, "kind"]))
    if rule is None or difference.filter or difference.change not in ("added", "removed"):
        return False
    section = reduce(getattr, parents, own)
    if isinstance(rule, Allowance) and not rule.admits(getattr(section, "kind", None)):
        return False
    return difference.change == "removed" or bool(
        canonical_form(type(section).model_fields[name].default) == difference.b
    )
