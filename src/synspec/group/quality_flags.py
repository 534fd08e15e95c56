"""Flags of a cohort: those that only the other recordings can raise, and the table of all."""

from collections.abc import Iterator, Sequence

import numpy as np

from synspec.group.members import Member
from synspec.methods.pooling import LEAST_SHARED, padded
from synspec.methods.sorting import known_mean
from synspec.methods.walking import Shift, best_shift, shapes
from synspec.model.flags import FLAG_COLUMNS, Flag, flag_cells, flag_in
from synspec.model.table import Table
from synspec.spec.muscles import in_order

# A member is out of phase if a shift of this share of the cycle gives this fit and gains this much.
# These are synspec's own: a little stricter than the check against typical walking, since a small
# cohort's mean is noisier than the typical pattern.
_LEAST_SHIFT, _LEAST_FIT, _LEAST_GAIN = 0.15, 0.6, 0.4


def out_of_phase(members: Sequence[Member]) -> Iterator[tuple[str, Flag]]:
    """Flag the members whose envelopes fit those of the rest only when shifted."""
    cyclic = [(m, m.envelopes) for m in members if m.timeline.circular and m.envelopes is not None]
    if len(cyclic) < 3:
        return
    muscles = in_order({muscle for member, _ in cyclic for muscle in member.muscles})
    curves = shapes(np.array([padded(m.muscles, own.T, muscles) for m, own in cyclic]))

    def strays(among: Sequence[int]) -> dict[int, Shift]:
        found = {}
        for index, own in enumerate(curves):
            rest = shapes(known_mean(curves[[other for other in among if other != index]]))
            if (both := ~np.isnan(own + rest).any(axis=1)).sum() >= LEAST_SHARED:
                shift = best_shift(own[both], rest[both])
                needed = max(_LEAST_FIT, shift.unshifted + _LEAST_GAIN)
                if abs(shift.delay) >= _LEAST_SHIFT and shift.fit >= needed:
                    found[index] = shift
        return found

    # Several that are wrong alike blur the mean, so it is taken again without them.
    first = strays(range(len(curves)))
    sound = [index for index in range(len(curves)) if index not in first]
    for index, shift in (strays(sound) if len(sound) > 1 else first).items():
        message = (
            "Its envelopes match those of the other recordings only when they are shifted by "
            f"{100 * abs(shift.delay):.0f} % of the cycle (r = {shift.fit:.2f} with the shift, "
            f"{shift.unshifted:.2f} without). Its cycles may start at the events of the other "
            "foot, or at another event. Check `side` and `cycles` in the study, or leave it out."
        )
        yield (
            cyclic[index][0].label,
            Flag(
                "out_of_phase",
                message,
                cause="unlike_others",
                certainty="possible",
                affects=("timing",),
            ),
        )


def flags_table(flags: Sequence[tuple[str, Flag]]) -> Table:
    """Tabulate the members' flags."""
    first = {"recording": "Which recording.", "code": "", "message": ""}
    about = first | {"accepted": "The study's reason for going on, if it gives one."} | FLAG_COLUMNS
    cells = (
        dict(zip(FLAG_COLUMNS, flag_cells(flag), strict=True))
        | {"recording": name, "accepted": flag.accepted}
        for name, flag in flags
    )
    rows = ([own[column] for column in about] for own in cells)
    return Table.of("compare_flags", "Data quality warnings of the recordings.", about, rows)


def flags_in(table: Table | None) -> list[tuple[str, Flag]]:
    """Undo `flags_table`."""
    return [
        (row["recording"], flag_in(row, row["accepted"])) for row in (table.rows() if table else ())
    ]
