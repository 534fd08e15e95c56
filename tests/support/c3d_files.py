"""Build C3D files byte by byte, with the quirks of other programs, sharing no code with synspec."""

import struct

import numpy as np

PROCESSORS = {"intel": 84, "dec": 85, "mips": 86}


def _numbers(values, processor):
    values = np.asarray(values)
    order = ">" if processor == "mips" else "<"
    if values.dtype.kind != "f":
        return values.astype(np.int64).astype(order + "u2").tobytes()
    if processor != "dec":
        return values.astype(order + "f4").tobytes()
    bits = values.astype("<f4").ravel().view("<u4")
    bits = np.where(bits & 0x7FFFFFFF, bits + (2 << 23), 0).astype("<u4")
    return ((bits << 16) | (bits >> 16)).tobytes()


def _parameter(value, processor):
    if isinstance(value, list) and isinstance(value[0], str | bytes):
        texts = [text if isinstance(text, bytes) else text.encode() for text in value]
        width = max(1, *map(len, texts))
        return bytes([255, 2, width, len(texts)]) + b"".join(t.ljust(width) for t in texts)
    value = np.asarray(value)
    size = 4 if value.dtype.kind == "f" else 2
    return bytes([size, value.ndim, *value.shape[::-1]]) + _numbers(value, processor)


def c3d_file(
    path,
    analogs,
    *,
    points=None,
    per_frame=10,
    first=1,
    last=None,
    processor="intel",
    scale=-1.0,
    header_events=(),
    trailer=b"",
    **given,
):
    """Write (samples, channels) analogs and (frames, points, 4) points, at 100 frames a second.

    A keyword such as ``ANALOG__LABELS`` sets a parameter, or with None removes it.
    """
    frames, used = len(analogs) // per_frame, analogs.shape[1]
    points = np.zeros((frames, 0, 4)) if points is None else points
    parameters = {
        "POINT__USED": points.shape[1],
        "POINT__SCALE": scale,
        "POINT__RATE": 100.0,
        "POINT__FRAMES": frames,
        "POINT__UNITS": ["mm"],
        "ANALOG__USED": used,
        "ANALOG__RATE": 100.0 * per_frame,
        "ANALOG__GEN_SCALE": 1.0,
        "ANALOG__SCALE": np.ones(min(used, 255)),
        "ANALOG__OFFSET": np.zeros(min(used, 255), int),
        "ANALOG__LABELS": [f"c{n}" for n in range(min(used, 255))],
        "ANALOG__UNITS": ["V"] * min(used, 255),
    } | given
    groups, body = [], b""
    for key, value in parameters.items():
        group, name = key.split("__")
        entries = []
        if group not in groups:
            groups.append(group)
            entries.append((group, -len(groups), b""))
        if value is not None:
            entries.append((name, groups.index(group) + 1, _parameter(value, processor)))
        for label, number, content in entries:
            body += struct.pack("2b", len(label), number) + label.encode()
            body += _numbers(len(content) + 3, processor) + content + b"\0"
    blocks = len(body) // 512 + 2
    section = (bytes([1, 80, blocks, PROCESSORS[processor]]) + body).ljust(512 * blocks, b"\0")
    last = first + frames - 1 if last is None else last
    fields = [[points.shape[1], used * per_frame, first, last, 0], scale, [blocks + 2, per_frame]]
    header = bytes([2, 80]) + b"".join(_numbers(f, processor) for f in [*fields, 100.0])
    header = header.ljust(298, b"\0") + _numbers([12345, len(header_events), 0], processor)
    header += b"".join(_numbers(time_s, processor) for _, time_s in header_events)
    header = header.ljust(396, b"\0") + b"".join(n.encode().ljust(4) for n, _ in header_events)
    data = np.hstack([points.reshape(frames, -1), analogs.reshape(frames, -1)])
    stored = _numbers(data.astype(float if scale < 0 else int), processor)
    stored += bytes(-len(stored) % 512)
    path.write_bytes(header.ljust(512, b"\0") + section + stored + trailer)
    return path
