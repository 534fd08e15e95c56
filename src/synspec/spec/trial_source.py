"""Where the trials of a task without cycles come from."""

from typing import TypeAlias

from synspec.spec.base import Section


class TrialsFromFiles(Section):
    """Each file is one trial."""


TrialSource: TypeAlias = TrialsFromFiles
