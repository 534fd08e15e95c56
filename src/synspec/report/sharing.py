"""The page that lists every field in a folder of shared copies, for an ethics board."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from synspec.conform.stored import stored_source
from synspec.errors import count, joined, listing
from synspec.formats.files import write_text
from synspec.graph.catalog import tables_of
from synspec.graph.signals.quality import sampling_rates
from synspec.graph.tasks.trials.labels import in_order as labels_in_order
from synspec.graph.tasks.trials.labels import labels_in
from synspec.model.result import Result
from synspec.report.page import Block, Page, ReportTable, to_html
from synspec.report.words import as_words
from synspec.spec.muscles import in_order, muscles_in_prose

_MOST_VALUES = 12
_SUBJECT = {"sex": "Sex", "age": "Age", "weight_kg": "Body mass (kg)"}


def write_sharing_page(copies: Sequence[Result], path: Path) -> None:
    """Write the page from the copies themselves, so that it cannot say less than they hold."""
    write_text(path, to_html(sharing_page(copies), "sharing.html"))


def sharing_page(copies: Sequence[Result]) -> Page:
    """Lay out what these copies hold."""
    stated = [copy.provenance for copy in copies]
    people = {about.subject.id if about.subject else about.recording for about in stated}
    answer = [
        f"This folder holds pseudonymized results of {count(len(copies), 'recording')} of "
        f"{count(len(people), 'participant')}.",
        "They are still personal data. The site has a key that links each pseudonym to its "
        "participant. Someone who has an original data file can recognize its copy by the "
        "checksum, and muscle activity or a rare combination of the fields below may be "
        "distinctive too.",
    ]
    header = ["Field", "What leaves"]
    staying = (
        "Raw signals; the participants' own ids; names of files and folders; calendar dates and "
        "times of day; channel and event labels; descriptions; the reasons for manual edits and "
        "accepted flags; the text of warnings about the files; any subject field or factor that is "
        "not listed above; and the key."
    )
    sections: dict[str, list[Block]] = {
        "About the participants": [ReportTable("", header, [*_of_people(copies)])],
        "About the recordings": [ReportTable("", header, [*_of_recordings(copies)])],
        "Results": [ReportTable("", header, [*_of_results(copies)])],
        "What stays at the site": [staying],
    }
    return Page("What leaves this site", answer, (), sections)


def _values(values: Iterable[object]) -> str:
    distinct = labels_in_order(str(value) for value in values if value is not None)
    return listing(distinct, most=_MOST_VALUES) if distinct else ""


def _in_words(ages: str) -> str:
    """Spell ISO durations, as P40Y6M, for people."""
    units = {"Y": "years", "M": "months", "W": "weeks", "D": "days"}
    spelt = re.sub(r"P?([\d.]+)([YMWD])", lambda found: f"{found[1]} {units[found[2]]} ", ages)
    return spelt.replace(" ,", ",").strip()


def _of_people(copies: Sequence[Result]) -> Iterator[tuple[str, str]]:
    stated = [copy.provenance for copy in copies]
    yield (
        "Pseudonym",
        f"A code for the participant, with a number for the recording, such as "
        f"{stated[0].recording}. It cannot be traced back without the key.",
    )
    subjects = [about.subject for about in stated if about.subject]
    for name, label in {**_SUBJECT, "species": "Species"}.items():
        if values := _values(getattr(subject, name) for subject in subjects):
            yield label, _in_words(values) if name == "age" else values
    for name in dict.fromkeys(name for about in stated for name in about.factors):
        yield f"Factor '{name}'", _values(about.factors.get(name) for about in stated)
    if any(about.start_time for about in stated):
        yield "Time of each visit", "Only the time since that participant's first visit."
    if any(about.visit_number for about in stated):
        yield "Order of the visits", _values(about.visit_number for about in stated)


def _of_recordings(copies: Sequence[Result]) -> Iterator[tuple[str, str]]:
    sources = [stored_source(copy) for copy in copies]
    muscles = in_order({muscle for source in sources for muscle in source.mapped})
    yield "Side and muscles", f"{_values(s.side for s in sources)}: {muscles_in_prose(muscles)}"
    equipment = dict.fromkeys(filter(None, (source.equipment.in_words() for source in sources)))
    yield "Equipment, as the site typed it", " / ".join(equipment) or "None is stated."
    rates = _values(f"{rate:g}" for copy in copies for rate in sampling_rates(copy))
    yield (
        "Recording settings",
        f"Sampling rate ({rates} Hz), EMG delay, treadmill speed, the kind of signal that cycles "
        "or trials came from, and the number of manual edits, exclusions and devices.",
    )
    yield "Data files", "The SHA-256 checksum of each, and that the site verified the result."
    analyses = [analysis for copy in copies for analysis in copy.analyses.values()]
    labels = [item for analysis in analyses for item in labels_in(analysis.tables).items()]
    for name in dict.fromkeys(name for name, _ in labels):
        yield f"Trial label '{name}'", _values(v for n, own in labels if n == name for v in own)


def _of_results(copies: Sequence[Result]) -> Iterator[tuple[str, str]]:
    stated = [copy.provenance for copy in copies]
    yield (
        "Muscle activity",
        "Each muscle's envelope (rectified and smoothed EMG) in every analysed cycle or trial, and "
        "the start and end of each, in seconds from the start of its file.",
    )
    yield "Synergies", "Their weights, activations and fit, for each number of synergies."
    tables = sorted({table.name for copy in copies for table, _ in tables_of(copy)})
    yield "Tables of numbers", listing(map(as_words, tables), most=len(tables))
    flags = Counter(flag.label for copy in copies for flag in copy.flags)
    yield "Data quality flags", f"Their kind and muscles: {listing(flags)}" if flags else "None."
    outcomes = _values(about.primary_outcome for about in stated)
    yield (
        "Analysis settings",
        f"The protocol {joined(dict.fromkeys(about.protocol['name'] for about in stated))}, with "
        "any names that it gives to muscles and functions; "
        f"{f'the primary outcome ({outcomes}); ' if outcomes else ''}and the software's versions.",
    )
