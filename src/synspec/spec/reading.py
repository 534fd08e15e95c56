"""What a study tells the readers about its files."""

from typing import Any, Literal, TypeAlias

from pydantic import Field

from synspec.spec.base import Section, Text

Dialect: TypeAlias = Literal[
    "generic",
    "rows",
    "nexus",
    "delsys",
    "bts",
    "opensim",
    "qualisys",
    "anc",
    "biopac",
    "labchart",
    "noraxon",
    "motive",
    "biometrics",
    "xsens",
    "turin_stance",
    "cimap",
    "synspec",
]


class Reading(Section):
    """How a data file is opened."""

    format: Text | None = None
    """The format, as an extension such as `csv`, where the file's own extension does not say."""
    dialect: Dialect | None = None
    """The layout of a text table, in place of the one recognised from its content."""
    path: Text | None = None
    """Where the signals lie inside a MAT or NWB file, such as `S1.trials{2}.emg`, or their sheet
    in a workbook. In a MAT file or a workbook, `*` pools several trials: `S.T_*.Raw.EMG`."""
    unit: Text | None = None
    """Unit of the channels, used only where the file states none."""
    rate_hz: float | None = Field(None, gt=0, le=1e6)
    """Sampling rate, used only where the file states none."""
    encoding: Text | None = None
    """Code page of a text table that is neither Unicode nor Western, such as `cp1250`."""
    decimal: Literal[".", ","] | None = None
    """Decimal mark of a text table whose content leaves it open."""
    time_unit: Literal["s", "ms"] | None = None
    """Unit of a time column whose header does not say."""
    marker_rate_hz: float | None = Field(None, gt=0, le=1e6)
    """Frame rate of the markers in a MAT file or a table, used only where the file states none. By
    default it is the usual rate at which they last as long as the EMG."""

    def read_options(self) -> dict[str, Any]:
        """Give the keyword arguments of `synspec.read`."""
        return {name: getattr(self, name) for name in Reading.model_fields}
