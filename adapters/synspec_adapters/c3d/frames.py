"""How a C3D file's frames are laid out, and how many there are, checked against its size."""

from dataclasses import dataclass

from synspec.errors import FormatError
from synspec.model.arrays import Array
from synspec_adapters.c3d.parameters import BLOCK, Parameters, as_typed, numbers
from synspec_adapters.limits import check_channels, check_samples

WORD = 2**16


@dataclass(frozen=True, eq=False)
class Frames:
    """The data section, as stored.

    Attributes
    ----------
    points : (frames, points, 4) array
        x, y, z and a residual that is negative in a gap.
    analogs : (frames, samples per frame, channels) array
    first : int
        The number of the first frame, counted from 1.
    scale : float
        Turns integer coordinates into lengths; negative if the file stores floats.
    """

    points: Array
    analogs: Array
    first: int
    rate_hz: float
    scale: float


def read_frames(raw: bytes, parameters: Parameters, file: str, warnings: list[str]) -> Frames:
    """Find the data section in a whole file's bytes."""
    processor = parameters.processor
    _, points, analogs, first, last, _, _, _, block, per_frame = numbers(
        raw[:20], "u2", processor
    ).tolist()
    scale, rate_hz = (float(numbers(raw[i : i + 4], "f4", processor)[0]) for i in (12, 20))
    rate_hz = rate_hz or parameters.scalar("POINT:RATE", 0)
    block = block or parameters.whole("POINT:DATA_START", 0)
    used = parameters.whole("ANALOG:USED", analogs // max(per_frame, 1)) if analogs else 0
    stated = parameters.scalar("ANALOG:RATE", 0)
    if used == analogs and per_frame > 1 and abs(per_frame * rate_hz - stated) < 1e-4 * stated:
        # Some writers count the channels where the samples of all channels in a frame belong.
        analogs *= per_frame
    elif used and per_frame == used:
        # Old writers put the number of channels where the samples per frame belong.
        per_frame = analogs // used
    if not (
        0 < rate_hz < 1e7
        and abs(scale) < 1e30
        and block > 1
        and used * per_frame == analogs
        and parameters.whole("POINT:USED", points) == points
    ):
        raise FormatError(
            f"{file} is damaged: its header and its parameters disagree about the rate or the "
            "number of channels and markers. Export it again."
        )
    if not points + analogs:
        raise FormatError(f"{file} holds neither analog channels nor markers. Export it again.")
    check_channels(used, file)
    code = "f4" if scale < 0 else "i2"
    start, size = (block - 1) * BLOCK, (4 * points + analogs) * int(code[1])
    rotations = (parameters.whole("ROTATION:DATA_START", 0) - 1) * BLOCK
    follows = parameters.whole("ROTATION:USED", 0) and rotations > start
    stored = memoryview(raw)[start : rotations if follows else len(raw)]
    first, frames = _declared(parameters, first, last)
    if frames is None:
        frames = _from_size(parameters, stored, size, WORD - first)
        warnings.append(
            f"Its header cannot count past 65,535 frames; its size gives {frames:,}. A copy that "
            "was cut short would look the same, so check the duration."
        )
    elif (
        len(stored) // size >= frames + WORD
        and (len(stored) - frames * size) % (WORD * size) <= BLOCK
    ):
        # The 16-bit frame numbers wrapped around.
        frames += (len(stored) // size - frames) // WORD * WORD
    if frames < 1 or len(stored) < frames * size:
        raise FormatError(
            f"{file} is cut short inside its data: it holds {len(stored) // size:,} of "
            f"{frames:,} frames. Copy or export it again."
            if frames > 0
            else f"{file} holds no frames. Export it again."
        )
    if (unread := len(bytes(stored[frames * size :]).rstrip(b"\0"))) > max(size, BLOCK):
        warnings.append(f"{unread:,} bytes after its last declared frame were not read.")
    check_samples(frames * (3 * points + analogs), file)
    data = numbers(stored[: frames * size], code, processor).reshape(frames, -1)
    return Frames(
        data[:, : 4 * points].reshape(frames, points, 4),
        data[:, 4 * points :].reshape(frames, per_frame, used),
        first,
        as_typed(rate_hz),
        scale,
    )


def _declared(parameters: Parameters, first: int, last: int) -> tuple[int, int | None]:
    """Give the first frame and the number of frames; None if the file has too many to say."""
    fields = [parameters.array(f"TRIAL:ACTUAL_{end}_FIELD") for end in ("START", "END")]
    if all(len(field) == 2 for field in fields):
        start, end = (int(low) % WORD + int(high) % WORD * WORD for low, high in fields)
        # Programs that crop a trial often leave these two as they were, so the header must agree.
        if all(word in (n % WORD, min(n, WORD - 1)) for word, n in ((first, start), (last, end))):
            return max(start, 1), end - start + 1
    frames = (last - first) % WORD + 1 if last else parameters.whole("POINT:FRAMES", 0)
    if last == WORD - 1:
        stated = max(parameters.whole(f"POINT:{name}", 0) for name in ("LONG_FRAMES", "FRAMES"))
        return max(first, 1), stated if stated > frames else None
    return max(first, 1), frames


def _from_size(parameters: Parameters, stored: memoryview, size: int, least: int) -> int:
    """Count the frames of a long trial, leaving out the zeros that fill its last block."""
    room = len(stored) // size
    filled = max(-(-len(bytes(stored).rstrip(b"\0")) // size), room - BLOCK // size, least)
    wrapped = room - (room - parameters.whole("POINT:FRAMES", 0)) % WORD
    return max(filled, wrapped)
