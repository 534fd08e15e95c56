"""The scale of an analysis: what each muscle was divided by, and the peaks that analyses share."""

from collections.abc import Sequence

import numpy as np

from synspec.errors import DataError
from synspec.graph.declarations import TABLES, TableKind
from synspec.graph.nodes import Context
from synspec.graph.reading.roots import Peak
from synspec.graph.values import Matrix, Trials
from synspec.model.arrays import Floats
from synspec.model.table import MUSCLE, Table
from synspec.model.units import factor_between

SCALE, SUBJECT_PEAKS = "scale", "subject_peaks"
TABLES[SCALE] = TableKind("Signal quality", key=("muscle",), folded=True)
TABLES[SUBJECT_PEAKS] = TableKind("Signal quality", folded=True, stays_at_site=True)
_UNIT = {"unit": "Of the recorded signal; empty if the file states none."}


def _units(trials: Trials) -> dict[str, str]:
    return {channel.label: channel.unit for channel in trials[0].emg}


def scale_table(matrix: Matrix, scale: Floats, trials: Trials) -> Table:
    """Tabulate a (blocks or 1, muscles, 1) scale."""
    units = _units(trials)
    divisors = scale[0, :, 0] if len(scale) == 1 else np.full(len(matrix.muscles), np.nan)
    about = {"scale": "The divisor; empty if each segment or group has its own."}
    return Table.of(
        SCALE,
        "What each muscle's envelope was divided by.",
        MUSCLE | about | _UNIT,
        ((m, float(value), units[m]) for m, value in zip(matrix.muscles, divisors, strict=True)),
    )


def find_peaks(
    context: Context, settings: None, matrix: Matrix, trials: Trials
) -> tuple[Peak, ...]:
    """Give each muscle's maximum over the kept segments."""
    units, peaks = _units(trials), matrix.envelopes.max(axis=(0, 2)).tolist()
    return tuple(Peak(m, peak, units[m]) for m, peak in zip(matrix.muscles, peaks, strict=True))


def highest_peaks(own: Sequence[Peak], others: Sequence[Peak]) -> Floats:
    """Give each of a recording's muscles its highest peak in any recording, in its own unit."""

    def converted(peak: Peak, unit: str) -> float:
        if (factor := factor_between(peak.unit, unit)) is None:
            raise DataError(
                f"{peak.muscle} is in '{unit or 'no stated unit'}', but in this subject's "
                f"recording '{peak.recording}' in '{peak.unit or 'no stated unit'}', so they "
                "cannot share a scale. Export both in one unit, or give `unit` in the study."
            )
        return peak.value * factor

    return np.array(
        [
            max(
                converted(peak, mine.unit) for peak in (mine, *others) if peak.muscle == mine.muscle
            )
            for mine in own
        ]
    )


def peaks_table(peaks: Sequence[Peak]) -> Table:
    """Tabulate the peaks of a subject's other recordings."""
    return Table.of(
        SUBJECT_PEAKS,
        "The peaks of this subject's other recordings, which share the scale.",
        {"recording": "Its id.", **MUSCLE, "peak": "Maximum over its kept segments.", **_UNIT},
        ((peak.recording, peak.muscle, peak.value, peak.unit) for peak in peaks),
    )


def peaks_in(table: Table | None) -> tuple[Peak, ...]:
    """Undo `peaks_table`."""
    rows = table.rows() if table else []
    return tuple(Peak(row["muscle"], row["peak"], row["unit"], row["recording"]) for row in rows)
