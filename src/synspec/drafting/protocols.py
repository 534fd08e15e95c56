"""Pick the protocol that suits a draft's recordings."""

from collections.abc import Sequence
from typing import Any

from synspec.drafting.movement import Movement
from synspec.drafting.recordings import DraftedRecording
from synspec.drafting.selection import TASK_WORDS
from synspec.spec.builtin import muscle_sets
from synspec.spec.protocol import Protocol
from synspec.spec.tasks import TaskName

_LONG_WALK_CYCLES = 20
_TRIAL_POINTS = 100
_SMOOTHING = [{"kind": "lowpass", "cutoff_hz": 12, "order": 5}]


def standard_for(task: TaskName, recordings: Sequence[DraftedRecording]) -> tuple[str, str]:
    """Name the built-in protocol for a task, with a sentence on why it suits."""
    if task == "stance":
        if all("force_ap" in own.source.get("stance", ()) for own in recordings):
            return "sls-standard-2", "Windows are classed by the horizontal force."
        return "sls-whole-stance", "With force channels, use sls-standard-2."
    if task != "gait":
        return f"{task}-standard", "This protocol takes any four or more muscles."
    if _have(recordings, "gait-12") and min(map(_cycles, recordings)) >= _LONG_WALK_CYCLES:
        return "gait-standard-2", "These are long walks with the twelve standard muscles."
    return "gait-clinical-2", "This protocol suits a walk of any length with four or more muscles."


def _have(recordings: Sequence[DraftedRecording], muscle_set: str) -> bool:
    wanted = set(muscle_sets()[muscle_set])
    return all(s.emg.muscles(own.side).keys() >= wanted for own in recordings for s in own.surveys)


def _cycles(own: DraftedRecording) -> int:
    return sum(map(own.cycles_in, own.surveys))


def adapted(
    name: str, protocol: Protocol, recordings: Sequence[DraftedRecording], *, chosen: bool
) -> str | dict[str, Any]:
    """Fit a protocol to the signals, for the study. One that was `chosen` keeps its rules."""
    surveys = [survey for own in recordings for survey in own.surveys]
    changes: dict[str, Any] = {}
    if surveys[0].emg.signal == "envelope" and protocol.input == "raw":
        changes["input"] = "envelope"
    if surveys[0].emg.signal == "rectified" and not chosen:
        changes["filters"] = [{"kind": "rectify"}, *_SMOOTHING]
    if protocol.task == "stance" and not (chosen or _have(recordings, "sls-13")):
        changes["muscles"] = "any"
    samples = max(survey.untimed_samples for survey in surveys)
    if protocol.task == "trials" and not chosen and 2 <= samples < _TRIAL_POINTS:
        changes["segmentation"] = {"time": {"points": samples}}
    return {"extends": name, **changes} if changes else name


def movement_words(movement: Movement) -> str:
    """Say what the files show, if anything tells."""
    return f"This looks like {TASK_WORDS[movement.task]}: {movement.why}." if movement.why else ""
