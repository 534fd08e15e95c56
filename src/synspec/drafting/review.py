"""What the user must check in a draft, and what keeps it from running."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from synspec.drafting.channels import LEAST_MUSCLES
from synspec.drafting.draft import Question
from synspec.drafting.event_tables import states_unit
from synspec.drafting.movement import Movement
from synspec.drafting.recordings import DraftedRecording
from synspec.drafting.selection import SIGNAL_WORDS, TASK_WORDS
from synspec.drafting.survey import SIDES, Survey
from synspec.errors import count, listing
from synspec.model.recording import NO_RATE

CRANK_QUESTION = (
    "Where is the crank's zero? Give `top` under `cycles`: what the angle reads when the analysed "
    "leg's pedal is at the top. Until then, cycles start where it reads 0."
)
SITE_QUESTION = (
    "The gyroscope's label does not say where it was worn, so `site` under `cycles` was judged "
    "from its signal. Check that it was on the analysed leg, and whether on the shank or the foot."
)
# What is asked about each key of an offer's `asks`.
CYCLE_QUESTIONS = {"top": CRANK_QUESTION, "site": SITE_QUESTION}
EMG_ALONE = (
    "No foot strikes were found, so cycles are taken from the rhythm of the EMG alone. That gives "
    "the weights and the number of synergies, but not when a muscle is active in the gait cycle. "
    "If you have events, markers or another signal, give them under `cycles`."
)
RATE_MISSING = "The sampling rate is missing. Fill in `rate_hz`, or give --rate-hz."
CYCLES_NEED_RATE = "Cycles can be found only with the rate. Draft again with --rate-hz."
CYCLES_MISSING = (
    "A cycle source is missing: no usable events, foot-switch, heel marker, force or gyroscope "
    "were recognised, and the EMG shows no steady rhythm. Fill in `cycles`, for example with a "
    "table of foot strikes. For a movement without cycles, draft again with --task trials."
)
DELAY_QUESTION = (
    "The protocol requires the delay of your EMG system, which no file states. Look it up in the "
    "system's manual: wireless systems often deliver the EMG tens of milliseconds late. Fill in "
    "`emg_delay_ms`, or give --emg-delay-ms, even if it is 0. Until then, `check` fails."
)
# These say in words what a file's `questions` and `cycle_sources` hold as data.
ASKING = frozenset({NO_RATE, RATE_MISSING, CYCLES_NEED_RATE, CYCLES_MISSING, EMG_ALONE})


def reader_warnings(own: DraftedRecording, survey: Survey) -> Iterator[str]:
    """Yield the reader's warnings. Envelopes that were cut elsewhere need no rate."""
    cut = "trials" in own.source and survey.emg.signal == "envelope"
    return (warning for warning in survey.warnings if not (cut and warning == NO_RATE))


def channel_warnings(own: DraftedRecording, survey: Survey) -> Iterator[str]:
    """Yield what is to be said of a file's channels that a recording does not use."""
    unknown, mapped = [], own.source["channels"]
    both_sides = any(muscle.endswith("_contra") for muscle in mapped)
    for label, verdict in survey.emg.labels.items():
        names = dict.fromkeys(match.name_for(own.side) for match in verdict.matches)
        if label in mapped.values() or not (both_sides or is_this_side(names)):
            continue
        if not names:
            unknown += [repr(label)] if label not in survey.emg.faulty else []
        elif verdict.doubt:
            yield f"'{label}' {verdict.doubt}, and is left out. It may be {' or '.join(names)}."
        elif len(own.surveys) > 1 and is_this_side(names):
            yield f"'{label}' is left out, as a file that it is pooled with lacks it."
    inferred = [f"'{k}' as {m}" for m, k in mapped.items() if _is_inferred(survey, k)]
    if inferred:
        read = listing(inferred, most=16)
        yield f"These labels were read with the help of the others. Check them: {read}."
    if unknown:
        yield f"No muscle was recognised in {listing(unknown)}. Map those that you need."


def _is_inferred(survey: Survey, label: str) -> bool:
    return label in survey.emg.labels and survey.emg.labels[label].inferred


def set_warnings(survey: Survey) -> Iterator[str]:
    """Yield which set of a MAT file is used, if it has several."""
    if others := survey.sets.rivals[1:]:
        yield (
            f"Several sets of signals may be the EMG. Only {survey.sets.path} is used, and not "
            f"{listing(others, most=6)}. Check `path`. For other people or conditions, add a "
            "recording with its own `path`."
        )
    elif survey.sets.path:
        yield f"The EMG is taken from {survey.sets.path}. Check `path`."


def is_this_side(names: Iterable[str]) -> bool:
    """Say whether a channel that has these candidates, or none, may be of the analysed side."""
    return not all([name.endswith("_contra") for name in names] or [False])


def source_warnings(own: DraftedRecording, survey: Survey, *, side_given: bool) -> Iterator[str]:
    """Yield what is to be checked in a file's side and cycles."""
    entry = own.source.get("cycles", {})
    offer = own.offer_in(survey)
    yield from (CYCLE_QUESTIONS[key] for key in (offer.asks if offer else ()))
    if offer and not offer.has_foot_strikes:
        yield EMG_ALONE
    if entry.get("from") == "table":
        table = Path(entry["file"]).name.replace("{stem}", "<the file's name>")
        yield f"Cycles come from {entry['strike']} in {table}. Check that they are this file's."
        if not states_unit(entry):
            yield f"The table's times fit the signals as {entry['unit']}. Check its `unit`."
    if entry.get("from") == "force" and len(entry) > 1:
        yield "The plates were picked by the muscles' timing. Check that this foot struck them."
    if own.side and offer and offer.has_foot_strikes and not (side_given or survey.emg.sides):
        fits = survey.astray and own.side not in survey.astray
        yield (
            f"The labels name no side, and cycles are taken from the {own.side} foot"
            + (", whose steps fit the muscles' timing." if fits else ".")
            + " If the electrodes were on the other leg, change `side`."
        )
    if own.side in survey.astray or None in survey.astray:
        yield "The muscles' timing does not fit these cycles. Check `side` and `cycles`."
    for side in (
        side
        for side in SIDES
        if side in survey.emg.dead - {own.side} and None not in survey.emg.dead
    ):
        yield f"The {side} side's channels are flat, hum or steady noise."


def missing_side(recordings: Sequence[DraftedRecording]) -> Iterator[str]:
    """Yield the files that give only one side, where both were asked for."""
    uses = Counter(survey.path for own in recordings for survey in own.surveys)
    if single := [path.name for path, times in uses.items() if times == 1]:
        yield f"Only one side has both usable EMG and cycles in {listing(single, most=6)}."


def same_strikes(recordings: Sequence[DraftedRecording]) -> Iterator[str]:
    """Yield the files whose two legs would be cut at the same strikes."""
    cuts: dict[Path, list[object]] = defaultdict(list)
    for own in recordings:
        for survey in own.surveys:
            if (offer := own.offer_in(survey)) and offer.has_foot_strikes and offer.segments:
                cuts[survey.path].append([cycle.start_s for cycle in offer.segments])
    if names := [path.name for path, own in cuts.items() if own[1:] and own[0] == own[1]]:
        yield (
            f"Both legs have the same strikes in {listing(names, most=6)}, so one leg's timing is "
            "wrong. Find out which foot they belong to, and change `cycles` for the other leg."
        )


def task_warnings(movement: Movement, first: Survey, *, task_given: bool) -> Iterator[str]:
    """Yield what is to be checked in the choice of the task and of the filters."""
    own = first.movement
    if (
        task_given
        and own.sure
        and own.task != movement.task
        and not movement.traits.separate_trials
    ):
        yield f"{first.path.name} looks like {TASK_WORDS[own.task]}: {own.why}."
    if not task_given and (
        movement.traits.separate_trials or not (movement.traits.like_walking or movement.sure)
    ):
        yield (
            f"This is drafted as {TASK_WORDS[movement.task]}, since {movement.why}. If it is a "
            "walk, draft it again with --task gait."
        )
    if first.emg.signal in ("rectified", "envelope") and first.emg.labels:
        yield (
            f"The files hold {SIGNAL_WORDS[first.emg.signal]}, so the filters for raw EMG are not "
            "applied. If you have the raw signals, draft from those."
        )


def blockers(own: DraftedRecording, survey: Survey, movement: Movement) -> Iterator[str]:
    """Yield what a file lacks before it can be analysed."""
    if survey.needs_rate(movement.task):
        yield RATE_MISSING
    if survey.emg.signal == "smoothed":
        yield (
            "The signals are too smooth for raw EMG, and swing below zero as no envelope does: "
            "they were low-passed, or their offset was removed. Export the raw signals."
        )
    if survey.emg.all_dead or own.side in survey.emg.dead:
        yield "The channels are flat, hum or steady noise. Check the export, and the side."
    elif (mapped := len(own.source["channels"])) < LEAST_MUSCLES:
        yield (
            f"{count(mapped, 'muscle')} could be mapped. Map at least {LEAST_MUSCLES} under "
            "`channels`."
        )
    if movement.traits.cyclic and "cycles" not in own.source and survey.untimed_samples:
        yield CYCLES_NEED_RATE
    elif movement.traits.cyclic and "cycles" not in own.source:
        yield CYCLES_MISSING
    elif movement.traits.cyclic and not (survey.has_cycles(own.side) or survey.untimed_samples):
        yield (
            "Its `cycles` are not plausible. Check that they are one foot's strikes and not both "
            "feet's, and that a table's times and `unit` fit the signals."
        )


def forbidden_cycles(
    recordings: Sequence[DraftedRecording], allowed: Sequence[str]
) -> Iterator[str]:
    """Yield a warning if the protocol admits only other sources of cycles than those drafted."""
    used = {own.source["cycles"]["from"] for own in recordings if "cycles" in own.source}
    if allowed and (others := sorted(used - set(allowed))):
        yield (
            f"The protocol admits cycles only from {listing(allowed)}, and the draft takes them "
            f"from {listing(others)}. `check` will fail unless you change `cycles`."
        )


def questions(own: DraftedRecording, survey: Survey, movement: Movement) -> Iterator[Question]:
    """Yield, as data, what the warnings about a file ask the user for."""
    if survey.needs_rate(movement.task):
        yield Question("rate_hz", needed=True)
    if not survey.emg.has_unit:
        yield Question("unit")
    if survey.sets.rivals:
        yield Question("path", choices=survey.sets.rivals)
    # Without a rate, it is too early to say whether there are cycles.
    if movement.traits.cyclic and not (own.cycles_in(survey) or survey.untimed_samples):
        yield Question("cycles", needed=True)
    offer = own.offer_in(survey)
    for key in offer.asks if offer else ():
        sites = (own.source["cycles"]["site"], "shank", "foot") if key == "site" else ()
        yield Question(f"cycles.{key}", choices=tuple(dict.fromkeys(sites)))


def gathered(doubts: Mapping[Path, Sequence[str]], names: Mapping[Path, str]) -> list[str]:
    """Say each doubt once, with the files that it is about unless that is all of them."""
    files = defaultdict(list)
    for path, own in doubts.items():
        for doubt in dict.fromkeys(own):
            files[doubt].append(names[path])
    return [
        doubt if len(own) == len(doubts) else f"{listing(own, most=4)}: {doubt}"
        for doubt, own in files.items()
    ]
