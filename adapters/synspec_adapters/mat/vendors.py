"""The MAT files that LabChart, Spike2 and AcqKnowledge export."""

import numpy as np

from synspec.errors import FormatError
from synspec.model.recording import Channel, Event, Recording
from synspec_adapters.limits import check_channels, check_samples, damaged
from synspec_adapters.mat.tree import Node, is_numeric
from synspec_adapters.signals.clock import from_first_sample
from synspec_adapters.signals.names import seconds_per


def with_exports(root: dict[str, Node], file: str) -> dict[str, Node]:
    """Add to a file's variables what a vendor's layout means: whole recordings, or a rate."""
    try:
        if {"data", "datastart", "dataend", "titles", "samplerate"} <= set(root):
            return root | _labchart(root, file)
        if any(map(_is_waveform, root.values())):
            return root | {"spike2": _spike2(root, file)}
        if "isi" in root and (seconds := seconds_per(_text(root.get("isi_units")))):
            return {"fs": np.array(round(1 / (float(root["isi"]) * seconds), 9))} | root
    except FormatError:
        raise
    except (ArithmeticError, LookupError, TypeError, ValueError) as error:
        raise damaged(file, f"the variables of its export do not fit together ({error})") from None
    return root


def _text(node: Node) -> str:
    return node.strip() if isinstance(node, str) else ""


def _texts(node: Node) -> list[str]:
    return [_text(item) for item in (node if isinstance(node, list) else [node])]


def _labchart(root: dict[str, Node], file: str) -> dict[str, Recording]:
    """Split `data`, which holds every channel of every block end to end."""
    titles, units = _texts(root["titles"]), _texts(root.get("unittext"))
    check_channels(len(titles), file)
    starts = np.reshape(root["datastart"], (len(titles), -1)).astype(int)

    def grid(name: str, default: float = np.nan) -> Node:
        return np.reshape(root.get(name, np.full(starts.shape, default)), starts.shape)

    ends, rates = grid("dataend").astype(int), grid("samplerate")
    check_samples(int(np.maximum(ends - starts, 0).sum()), file)
    unit_of = grid("unittextmap", len(units) == 1).astype(int)
    scales, offsets = grid("scaleunits", 1), grid("scaleoffset", 0)
    blocks = {}
    for block in range(starts.shape[1]):
        channels = []
        for row, title in enumerate(titles):
            at = row, block
            if starts[at] < 1:  # The channel was off.
                continue
            if not starts[at] <= ends[at] <= len(root["data"]) or not 0 < rates[at] < np.inf:
                raise ValueError(f"'{title}' lies outside `data`, or has no rate")
            stored = root["data"][starts[at] - 1 : ends[at]].astype(float)
            unit = units[unit_of[at] - 1] if unit_of[at] > 0 else ""
            data = (stored + offsets[at]) * scales[at]
            channels.append(Channel(title, data, float(rates[at]), unit))
        if channels:
            events = _comments(root, block, max(channel.rate_hz for channel in channels))
            blocks[f"block{block + 1}"] = Recording(tuple(channels), events)
    return blocks


def _comments(root: dict[str, Node], block: int, fastest_hz: float) -> tuple[Event, ...]:
    texts = _texts(root.get("comtext"))
    ticks_hz = np.ravel(root["tickrate"])[block] if "tickrate" in root else fastest_hz
    return tuple(
        Event(texts[int(text) - 1], float(tick) / float(ticks_hz))
        for _, own, tick, _, text in np.reshape(root.get("com", ()), (-1, 5))
        if own == block + 1
    )


def _is_waveform(node: Node) -> bool:
    keys = {"title", "interval", "values"}
    return isinstance(node, dict) and keys <= set(node) and np.ndim(node["values"]) == 1


def _spike2(root: dict[str, Node], file: str) -> Recording:
    """Read a struct for each channel: a waveform, or the times of events."""
    channels, events = [], []
    for name, node in root.items():
        if not isinstance(node, dict) or "title" not in node:
            continue
        title = _text(node["title"]) or name
        if _is_waveform(node):
            channels.append(_waveform(node, title, file))
        elif is_numeric(node.get("times")):
            times = np.ravel(node["times"]).tolist()
            labels = [title] * len(times)
            if "level" in node:
                labels = [f"{title} {'high' if up else 'low'}" for up in np.ravel(node["level"])]
            elif len(texts := _texts(node.get("text", []))) == len(times):
                labels = [text.strip("\0") or title for text in texts]
            events += [Event(*event) for event in zip(labels, times, strict=True)]
    return from_first_sample(channels, events)


def _waveform(node: Node, title: str, file: str) -> Channel:
    data, interval_s = node["values"].astype(float), float(node["interval"])
    if not 0 < interval_s < np.inf:
        raise ValueError(f"'{title}' has no interval")
    # Integers are the converter's counts. Other values are in the channel's unit already.
    if node["values"].dtype == np.int16:
        data = data * float(node.get("scale", 1)) + float(node.get("offset", 0))
    start_s = float(node.get("start", 0))
    if np.shape(node.get("times")) == data.shape and len(data):
        places = np.rint((node["times"] - node["times"][0]) / interval_s).astype(int)
        check_samples(int(places.max()), file)
        stored, data, start_s = data, np.full(places[-1] + 1, np.nan), float(node["times"][0])
        data[places] = stored
    comment = _text(node.get("comment")).removeprefix("No comment")
    rate_hz = round(1 / interval_s, 9)
    return Channel(title, data, rate_hz, _text(node.get("units")), start_s, comment)
