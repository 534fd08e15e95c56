"""Files of vendors' formats, built from their published layouts."""

import struct

import numpy as np
import openpyxl

TICK_S = 1e-5


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(list(row))
    book.save(path)
    return path


def _pascal(text):
    return bytes([len(text)]) + text.encode("latin-1")


def spike2(path, channels):
    """Write a version 6 file. A channel has a title, a kind and `blocks` of (first tick, items)."""
    start = 512 + 140 * len(channels)
    headers, body = b"", b""
    for number, channel in enumerate(channels):
        first, previous, step = start + len(body), -1, channel.get("step", 100)
        for index, (tick, items) in enumerate(channel["blocks"], 1):
            at, raw = start + len(body), items.tobytes()
            following = at + 20 + len(raw) if index < len(channel["blocks"]) else -1
            end = tick + step * (len(items) - 1)
            body += struct.pack("<4i2h", previous, following, tick, end, number, len(items)) + raw
            previous = at
        headers += struct.pack(
            "<6x2i2h8x72s2ih10sf2B2f6sh",
            *(first, previous, len(channel["blocks"]), channel.get("extra", 0)),
            *(_pascal(channel.get("comment", "No comment")), 0, step, number),
            *(_pascal(channel["title"]), 0, channel["kind"], 0),
            *(
                channel.get("scale", 1),
                channel.get("offset", 0),
                _pascal(channel.get("unit", "")),
                1,
            ),
        )
        if "starts_low" in channel:
            headers = headers[:-16] + bytes([channel["starts_low"]]) + headers[-15:]
    head = struct.pack(
        "<h10s8x3hi5hid", 6, b"(C) CED 87", 10, 1, 0, start, len(channels), 0, 0, 0, 0, 0, 1e-6
    )
    path.write_bytes(head.ljust(512, b"\0") + headers + body)
    return path


def acqknowledge(path, channels, markers=()):
    """Write an uncompressed file of version 3.0, with channels of one rate as doubles."""
    head = struct.pack("<hIi3hd", 0, 34, 512, len(channels), 0, 0, 1000 / channels[0].rate_hz)
    content = head.ljust(512, b"\0")
    for number, c in enumerate(channels):
        fields = 256, number, c.label.encode(), c.unit.encode(), len(c.data), 1, 0, number
        content += struct.pack("<ih40s22x20si2dh", *fields).ljust(256, b"\0")
    content += struct.pack("<2h", 4, 0) + struct.pack("<2h", 8, 1) * len(channels)
    content += np.column_stack([c.data for c in channels]).astype("<f8").tobytes()
    items = b"".join(
        struct.pack("<i4xh", sample, len(text)) + text.encode() + b"\0" for sample, text in markers
    )
    path.write_bytes(content + struct.pack("<2i", len(items), len(markers)) + items)
    return path


def wfdb_record(path, channels):
    """Write a header and a signal file of 24-bit samples, with the wfdb package."""
    import wfdb

    wfdb.wrsamp(
        path.stem,
        channels[0].rate_hz,
        [c.unit for c in channels],
        [c.label for c in channels],
        np.column_stack([c.data for c in channels]),
        fmt=["24"] * len(channels),
        write_dir=str(path.parent),
    )
    return path
