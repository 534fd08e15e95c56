"""What a comparison, a sweep or a robustness run found."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, TypeAlias

from synspec.model.display import Displayed
from synspec.model.table import Table

FindingsKind: TypeAlias = Literal["compare", "sweep", "robustness", "simulations"]


@dataclass(frozen=True)
class Findings(Displayed):
    """Tables by a short name, with what their reader must know."""

    kind: FindingsKind
    tables: Mapping[str, Table]
    warnings: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<Findings of {self.kind}: tables {', '.join(self.tables)}>"


class HasFindings:
    """The outcome of a command that has more to it than its `Findings`."""

    def findings(self) -> Findings:
        """Give what is saved and reported."""
        raise NotImplementedError

    def _repr_html_(self) -> str:
        return self.findings()._repr_html_()
