"""What a comparison, a sweep or a robustness run found."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, TypeAlias

from synspec.model.table import Table

FindingsKind: TypeAlias = Literal["compare", "sweep", "robustness", "simulations"]


@dataclass(frozen=True)
class Findings:
    """Tables by a short name, with what their reader must know."""

    kind: FindingsKind
    tables: Mapping[str, Table]
    warnings: tuple[str, ...] = ()
