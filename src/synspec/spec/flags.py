"""The codes of the data quality flags."""

from typing import Literal, TypeAlias

from synspec.spec.quality import SignalFault

FlagCode: TypeAlias = Literal[
    "out_of_phase",
    "swapped_channels",
    "label_conflict",
    "not_raw",
    "dead_file",
    "artefact",
    "crosstalk",
    "intermittent",
    "marginal_rank",
    SignalFault,
]
