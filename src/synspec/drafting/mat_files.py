"""Find the EMG, and its events, among the many fields of a MAT file."""

import re
from dataclasses import replace
from pathlib import Path

from synspec.drafting.event_tables import table_offer
from synspec.drafting.survey import SIDES, Offers
from synspec.errors import SynspecError
from synspec.formats.recordings import paths_matching
from synspec.graph.cycles.tables import event_names
from synspec.model.recording import Recording

_TRIAL_NUMBER = re.compile(r"(?<![a-z])((?:trials?|t|rep|run|walk)[_{(]?)\d+", re.IGNORECASE)


def emg_path(file: Path) -> str:
    """Give the `path` of the EMG among several sets of signals; nothing if there is no choice.

    Sets that differ only in a trial's number are pooled. Other rivals may be people or conditions.
    """
    try:
        sets = paths_matching(file, "**")
    except SynspecError:
        return ""
    emg = [path for path in sets if "emg" in path.lower()]
    patterns = {_TRIAL_NUMBER.sub(r"\1*", path, count=1) for path in emg}
    if len(sets) < 2 or len(patterns) != 1:
        return ""
    return patterns.pop() if len(emg) > 1 else emg[0]


def own_offers(file: Path, path: str, recording: Recording) -> Offers:
    """Offer the strikes that the file lists itself; of pooled trials, those within each."""
    head, star, tail = path.partition("*")
    try:
        first = paths_matching(file, path)[0].removesuffix(tail) if star else ""
        names = [name for name in event_names(file) if re.match(rf"{re.escape(first)}\b", name)]
    except SynspecError:
        return {}
    offers: Offers = {}
    for side in (*SIDES, None):
        offer = table_offer(file, names, f"{{folder}}/{{stem}}{file.suffix}", recording, side)
        if offer and offer.cycles:
            kinds = offer.entry.keys() & {"strike", "toe_off"}
            each = {
                kind: head * bool(star) + star + offer.entry[kind][len(first) :] for kind in kinds
            }
            offers[side] = [replace(offer, entry=offer.entry | each)]
    return offers
