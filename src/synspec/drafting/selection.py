"""Choose the task that a set of files shows, and leave out the files that do not go with it."""

from collections import Counter
from collections.abc import Callable, Sequence

from synspec.drafting.channels import LEAST_MUSCLES
from synspec.drafting.files import FileSet
from synspec.drafting.movement import Movement
from synspec.drafting.survey import SIDES, Survey
from synspec.drafting.trial_keys import trial_channels
from synspec.model.recording import Side
from synspec.spec.tasks import TASKS, TaskName

TASK_WORDS: dict[TaskName, str] = {
    "gait": "walking",
    "running": "running",
    "cycling": "cycling",
    "stance": "a single-leg stance",
    "trials": "a movement without cycles",
}
SIGNAL_WORDS = {
    "raw": "raw EMG",
    "rectified": "rectified EMG",
    "envelope": "envelopes",
    "smoothed": "smoothed signals",
}


def select(files: FileSet, side: Side | None) -> Movement:
    """Give the movement to analyse, and move the files that cannot serve it to `left_out`.

    A fault that all files have leaves out none: the draft then says what is missing.
    """
    sides = [side] if side else SIDES

    def drop(why: Callable[[Survey], str]) -> None:
        reasons = {path: reason for path, own in files.surveys.items() if (reason := why(own))}
        if len(reasons) < len(files.surveys):
            files.left_out |= reasons
            files.surveys = {p: own for p, own in files.surveys.items() if p not in reasons}

    drop(lambda own: "Its channels are flat, hum or steady noise." if own.emg.all_dead else "")
    # The EMG's own rhythm comes last. Cycles that start anywhere are not mixed with true ones.
    if not any(own.has_cycles(s) for own in files.surveys.values() for s in sides):
        files.surveys = {path: own.from_emg_alone() for path, own in files.surveys.items()}
    movement = _movement(list(files.surveys.values()), files.task)
    drop(lambda own: _other_movement(own.movement, movement.task))
    signal = Counter(own.emg.signal for own in files.surveys.values()).most_common(1)[0][0]
    unlike = f"The others hold {SIGNAL_WORDS[signal]}, and it does not."
    drop(lambda own: unlike if own.emg.signal != signal else "")
    few = f"Fewer than {LEAST_MUSCLES} of its channels with EMG could be recognised as muscles."
    if not movement.traits.separate_trials or signal != "envelope":
        drop(
            lambda own: (
                "The others have a sampling rate, and it has none." if own.untimed_samples else ""
            )
        )
    if not movement.traits.one_leg:
        drop(
            lambda own: (
                few if len(trial_channels(own.emg, side, one_side=False)) < LEAST_MUSCLES else ""
            )
        )
    else:
        drop(lambda own: few if not any(map(own.has_muscles, sides)) else "")
    if movement.traits.cyclic:
        drop(
            lambda own: (
                ("No plausible cycles were found for the leg that has EMG.")
                if (
                    not any(
                        own.has_cycles(s) and (own.has_muscles(s) or not own.emg.sides)
                        for s in sides
                    )
                )
                else ""
            )
        )
    formats = Counter(path.suffix.lower() for path in files.surveys)
    copies = sorted(files.surveys, key=lambda p: (formats[p.suffix.lower()], p.suffix == ".c3d"))
    kept = {path.with_suffix(""): path for path in copies}
    drop(lambda own: "It is there in another format too." if own.path not in kept.values() else "")
    return movement


def _movement(surveys: Sequence[Survey], task: TaskName | None) -> Movement:
    """Take the commonest. Calibrations and the like lie with any data, and count last."""
    if task:
        return next((own.movement for own in surveys if own.movement.task == task), Movement(task))

    def weight(own: Survey) -> float:
        cyclic = own.movement.traits.cyclic and any(map(own.has_cycles, SIDES))
        return 1 if cyclic or own.movement.sure else 1 / (len(surveys) + 1)

    votes: dict[TaskName, float] = dict.fromkeys(TASK_WORDS, 0)
    for own in surveys:
        votes[own.movement.task] += weight(own)
    best = max(votes, key=votes.__getitem__)
    return max((own for own in surveys if own.movement.task == best), key=weight).movement


def _other_movement(own: Movement, task: TaskName) -> str:
    # Without toe-offs, a quick walk and a slow run are alike.
    alike = not own.sure and own.traits.cyclic and TASKS[task].cyclic
    if own.task == task or alike or (TASKS[task].separate_trials and not own.sure):
        return ""
    why = f": {own.why}" if own.why else ""
    return f"It looks like {TASK_WORDS[own.task]}{why}. Draft such files on their own."
