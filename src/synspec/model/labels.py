"""Labels that a study can address, and events as the single text that some formats allow."""

import re
from collections import Counter
from collections.abc import Sequence

from synspec.model.recording import Event, Side

SIDES: dict[str, Side] = {"left": "left", "right": "right", "l": "left", "r": "right"}


def distinct(labels: Sequence[str], noun: str = "channel") -> list[str]:
    """Name a blank label by its position, as ``channel_7``, and number repeats: ``TA_1``, ``TA_2``.

    No repeat keeps the bare label, so a study that asks for it is stopped and not given the first.
    """
    seen = Counter(labels)
    taken = {label for label in labels if label.strip() and seen[label] == 1}
    repeats: Counter[str] = Counter()
    names = []
    for position, label in enumerate(labels, 1):
        name = label
        if not label.strip() or seen[label] > 1:
            repeats[label] += 1
            name = f"{label}_{repeats[label]}" if label.strip() else f"{noun}_{position}"
            while name in taken:
                name += "_"
            taken.add(name)
        names.append(name)
    return names


def axis_triples(labels: Sequence[str]) -> dict[str, tuple[int, int, int]]:
    """Give the places of each name's x, y and z, among labels such as ``RHEE_x`` or ``RHEE:X``."""
    axes: dict[str, dict[str, int]] = {}
    for place, label in enumerate(labels):
        if found := re.fullmatch(r"(.*?[^\W_])[\W_]*([xyz])[)\]]?", label[:200], re.IGNORECASE):
            axes.setdefault(found[1], {})[found[2].lower()] = place
    return {name: (own["x"], own["y"], own["z"]) for name, own in axes.items() if len(own) == 3}


def event_text(event: Event) -> str:
    """Spell an event's label and side as one text: ``Foot Strike (right)``."""
    return f"{event.label} ({event.side})" if event.side else event.label


def event_from_text(text: str, time_s: float, duration_s: float = 0.0) -> Event:
    """Undo `event_text`."""
    if sided := re.fullmatch(r"(.*) \((left|right)\)", text, re.DOTALL):
        return Event(sided[1], time_s, SIDES[sided[2]], duration_s)
    return Event(text, time_s, None, duration_s)
