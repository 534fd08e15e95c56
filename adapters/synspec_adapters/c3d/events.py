"""A C3D file's events, from its parameters and from its header."""

import re

import numpy as np

from synspec.model.labels import SIDES
from synspec.model.recording import Event
from synspec.model.text import decode_field
from synspec_adapters.c3d.parameters import Parameters, as_typed, numbers

_COUNT_AT, _TIMES_AT, _LABELS_AT, _MOST_IN_HEADER = 300, 304, 396, 18
_SIDED = re.compile(r"([lr])_?(?:hs|to|fs|fo|ic|on|off)\d*")


def read_events(
    raw: bytes, parameters: Parameters, first_frame_s: float, warnings: list[str]
) -> tuple[Event, ...]:
    """Read the events, with their times moved from frame 1 to the first stored frame."""
    listed = _from_parameters(parameters, warnings)
    # Programs that write both places repeat the events in the header, under shortened labels.
    listed += [
        (label, "", time_s)
        for label, time_s in _from_header(raw, parameters.processor)
        if all(abs(time_s - other) > 1e-4 for *_, other in listed)
    ]
    events = []
    for label, context, time_s in listed:
        sided = _SIDED.fullmatch(label.lower())
        side = SIDES.get(context.lower()) or (SIDES[sided[1]] if sided else None)
        if np.isfinite(time_s):
            events.append(Event(label, round(time_s - first_frame_s, 6), side))
        else:
            warnings.append(f"An event '{label}' has no time, and was left out.")
    return tuple(events)


def _from_parameters(parameters: Parameters, warnings: list[str]) -> list[tuple[str, str, float]]:
    times = [as_typed(value) for value in parameters.array("EVENT:TIMES")]
    used = parameters.whole("EVENT:USED", len(parameters.texts("EVENT:LABELS")))
    # A few writers give seconds alone, in place of pairs of minutes and seconds.
    if len(times) != used or len(parameters.texts("EVENT:LABELS")) < used:
        times = [60 * minutes + s for minutes, s in zip(times[::2], times[1::2], strict=False)]
    if len(times) < used:
        warnings.append(f"It declares {used} events, but gives the times of {len(times)}.")
    labels, contexts = (parameters.texts(f"EVENT:{key}", used) for key in ("LABELS", "CONTEXTS"))
    return list(zip(labels, contexts, times, strict=False))


def _from_header(raw: bytes, processor: int) -> list[tuple[str, float]]:
    used = int(numbers(raw[_COUNT_AT : _COUNT_AT + 2], "u2", processor)[0])
    if used > _MOST_IN_HEADER:
        return []
    times = numbers(raw[_TIMES_AT : _TIMES_AT + 4 * used], "f4", processor)
    labels = (raw[at : at + 4] for at in range(_LABELS_AT, _LABELS_AT + 4 * used, 4))
    return [
        (decode_field(label), as_typed(time_s)) for label, time_s in zip(labels, times, strict=True)
    ]
