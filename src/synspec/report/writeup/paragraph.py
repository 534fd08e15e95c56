"""A methods paragraph for a paper, from a result's protocol and from what its run did."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from synspec.conform.stored import (
    ResultHandle,
    Results,
    as_items,
    find_runs,
    stored_protocol,
    stored_source,
)
from synspec.errors import DataError, count, joined
from synspec.formats.findings import load_findings
from synspec.graph.catalog import kind_of, measures_in
from synspec.graph.signals.quality import sampling_rates
from synspec.group.covariates import is_number
from synspec.group.selection import admit
from synspec.model.findings import Findings
from synspec.model.result import Analysis, Provenance, Result
from synspec.model.table import Table
from synspec.report.writeup import signals, synergies, trials  # noqa: F401  (they register phrases)
from synspec.report.writeup.phrases import phrase
from synspec.report.writeup.references import REFERENCES
from synspec.report.writeup.segments import segment_sentences
from synspec.report.writeup.statistics import comparison_sentences
from synspec.spec.cycle_sources import FromFootswitch
from synspec.spec.electrodes import GridSite, Pair
from synspec.spec.muscles import muscles_in_prose
from synspec.spec.protocol import Protocol
from synspec.spec.rank import Consensus, Criterion, OnFitCurve, criterion_label, deciding
from synspec.spec.source import Source
from synspec.spec.study import place_of, site_of

_MOST_LEVELS = 12
# A number that stands alone, and so no part of a name, a version or a fingerprint.
_NUMBER = re.compile(r"(?<![\w.-])(\d+(?:\.\d+)?)(?![\w-]|\.\d)")
_PLURAL = re.compile(r"(ies|y|s)\b")


@dataclass(frozen=True)
class Methods:
    """A methods paragraph, as plain text.

    Attributes
    ----------
    references : tuple of str
        The sources that the paragraph cites.
    missing : tuple of str
        The keys of `source.equipment` that the study left out, and so the paragraph does too.
    left_out : tuple of str
        Which of a cohort's results it does not count, and why.
    """

    paragraph: str
    references: tuple[str, ...]
    missing: tuple[str, ...]
    left_out: tuple[str, ...] = ()


def methods_text(result: Results, comparison: Findings | None = None) -> Methods:
    """Write up the methods of a result, or of a cohort and its statistics, for a paper.

    Parameters
    ----------
    result : Result, path, or a list of them
        A path is of a result, of a folder of them, or of the folder that `compare` wrote. Results
        may have been loaded without their signals. Those that `compare` leaves out do not count.
    comparison : Findings, optional
        What `compare` returned for them.

    Returns
    -------
    Methods
        With the `paragraph`, its `references`, and the equipment that is `missing` from the study.

    Examples
    --------
    >>> walk = synspec.simulate("gait", cycles=10).recording
    >>> result = synspec.analyze(walk, "gait-clinical", {"side": "right"}, id="anna")
    >>> synspec.methods_text(result).paragraph[:36]
    'Surface EMG, sampled at 2000 Hz, cam'
    """
    handles, saved = _opened(result)
    left_out: list[str] = []
    if len(handles) > 1:
        handles = [candidate.handle for candidate in admit(handles, left_out)]
    elif handles:
        handles[0].load_unchanged(signals=False, tables=())
    cohort, paragraphs, sources = [], [], set()
    recordings: list[list[str]] = []
    missing: dict[str, None] = {}
    for handle in handles:
        own = handle.load(signals=False)
        if isinstance(stored_source(own).cycles, FromFootswitch):
            own = handle.load()  # only their signals tell switches from pressure sensors
        cohort.append(own.provenance)
        recording, whole = _sentences(own)
        recordings.append(recording)
        paragraphs.append(whole)
        sources |= {m.source for analysis in own.analyses.values() for m in measures_in(analysis)}
        missing |= {key: None for key, value in stored_source(own).equipment if value is None}
    if len({about.fingerprint for about in cohort}) > 1:
        raise DataError("These results have several protocols. Write up each protocol's in turn.")
    sentences = ([cohort_sentence(cohort)] if len(cohort) > 1 else []) if cohort else []
    sentences += _by_site([site_of(about.factors) for about in cohort], recordings, paragraphs)
    if comparison := comparison or saved:
        sentences += comparison_sentences(comparison)
    if not sentences:
        raise DataError(" ".join(["No result is left to write up.", *left_out]))
    paragraph = " ".join(sentences)
    cited = [reference for key, reference in REFERENCES.items() if key in paragraph]
    return Methods(paragraph, tuple(sorted({*cited, *sources} - {""})), (*missing,), (*left_out,))


def _by_site(
    sites: Sequence[str], recordings: Sequence[list[str]], paragraphs: Sequence[list[str]]
) -> Iterator[str]:
    """Merge the paragraphs. With several sites, first say how each of them recorded."""
    if len(set(sites)) < 2:
        yield from merged(paragraphs)
        return
    everywhere = set.intersection(*map(set, recordings))
    differing = {sentence for own in recordings for sentence in own} - everywhere
    for site in dict.fromkeys(sites):
        own = [told for told, at in zip(recordings, sites, strict=True) if at == site]
        where = f"Site {site}" if site else "Sites that are not named"
        yield f"{where} made {count(len(own), 'recording')}."
        yield from merged([[s for s in told if s in differing] for told in own])
    yield "The following applies to all sites."
    yield from merged([[s for s in told if s not in differing] for told in paragraphs])


def _opened(given: Results) -> tuple[list[ResultHandle], Findings | None]:
    """Find the results, and the comparison that is saved among them."""
    results, saved = [], []
    for item in as_items(given):
        if isinstance(item, Path):
            file = item / "compare.json" if item.is_dir() else item
            if file.name == "compare.json" and file.is_file():
                saved.append(load_findings(file))
                if not any(item.glob("**/*.nwb")):
                    continue
        results.append(item)
    if len(saved) > 1:
        raise DataError("These hold several comparisons. Name one, beside its results.")
    return find_runs(results), next(iter(saved), None)


def _sentences(result: Result) -> tuple[list[str], list[str]]:
    """Give the sentences on how the data were recorded, and the whole paragraph with them."""
    protocol, source = stored_protocol(result), stored_source(result)
    measures = [each for analysis in result.analyses.values() for each in measures_in(analysis)]
    tables = [table for analysis in result.analyses.values() for table in analysis.tables.values()]
    recording = [*_recording(result, protocol, source)]
    segments = [*segment_sentences(protocol.segmentation, result, protocol, source)]
    return [*recording, segments[0]], [
        *recording,
        *_envelopes(protocol),
        *segments,
        *_synergies(result, protocol),
        *dict.fromkeys(_of_tables(tables, protocol)),
        *dict.fromkeys(measure.sentence for measure in measures if measure.sentence),
        *_flags(result),
        f"The analysis used synspec {result.provenance.versions['synspec']} with the protocol "
        f"{protocol.name} (SHA-256 fingerprint {protocol.fingerprint}).",
    ]


def _of_tables(tables: Iterable[Table], protocol: Protocol) -> Iterator[str]:
    for table in tables:
        yield from kind_of(table.name).sentences(table, protocol)


def _recording(result: Result, protocol: Protocol, source: Source) -> Iterator[str]:
    rates = sampling_rates(result)
    sampled = f", sampled at {joined(f'{rate:g}' for rate in rates)} Hz," if rates else ""
    side = f", with the {source.side} side analysed" if source.side else ""
    what = "Surface EMG" if protocol.input == "raw" else "Surface EMG envelopes"
    yield (
        f"{what}{sampled} came from {count(len(result.muscles), 'muscle')} during "
        f"{protocol.traits.activity}{side}: {muscles_in_prose(result.muscles)}."
    )
    if equipment := source.equipment.in_words():
        yield f"The equipment was as follows: {equipment}."
    for kind, origin in (
        (Pair, "the difference of two monopolar electrodes"),
        (GridSite, "the difference of two virtual electrodes on a grid (Moretti 2021)"),
    ):
        if derived := [m for m in result.muscles if isinstance(source.channels.get(m), kind)]:
            yield f"For {muscles_in_prose(derived)}, the signal was {origin}."
    if source.emg_delay_ms is not None:
        delay = source.delay_in_words(result.muscles)
        yield (
            f"The EMG was moved earlier to correct the delay of its recording system ({delay})."
            if any(source.delays_ms().values())
            else "The EMG system was declared to have no delay."
        )
    withheld = result.provenance.shared.withheld if result.provenance.shared else {}
    if any(source.devices.values()) or withheld.get("devices"):
        yield "The recording devices were aligned on the edges of a shared trigger."
    yield from _of_tables(result.tables.values(), protocol)
    if excluded := len(source.exclude_s) or withheld.get("exclusions"):
        yield f"The analysis excluded {count(excluded, 'time interval')} of the recording."
    if edits := withheld.get("edits"):
        yield f"The study made {count(edits, 'manual edit')}."


def _envelopes(protocol: Protocol) -> Iterator[str]:
    if detector := protocol.detector:
        yield (
            f"Muscle activity was detected by {phrase(detector)}; gaps and bursts under "
            f"{detector.min_state_ms:g} ms were removed."
        )
    if mask := protocol.mask:
        baseline = f"high-pass filtered at {mask.baseline_hz:g} Hz and " if mask.baseline_hz else ""
        yield f"The raw signals were {baseline}set to zero outside {phrase(mask)}."
    if protocol.filters:
        when = {
            "filter_then_cut": "Before they were cut",
            "cut_then_filter": "After they were cut, resampled and joined",
        }[protocol.filter_order]
        yield f"{when}, the signals were {joined(map(phrase, protocol.filters))}."
    else:
        yield "No further filter was applied."
    yield "Negative values were set to zero."


def _synergies(result: Result, protocol: Protocol) -> Iterator[str]:
    first = next(iter(result.analyses.values()))
    grouped = any(analysis.groups > 1 for analysis in result.analyses.values())
    if baseline := protocol.baseline:
        yield (
            f"Each muscle's baseline b, percentile {baseline.percentile:g} of its envelope e, was "
            "removed as √max(e² − b², 0)."
        )
    yield f"Each muscle's envelope was {phrase(protocol.normalization)}."
    yield from (_groups(a, protocol) for a in result.analyses.values() if a.timeline.repeats)
    lowest, highest = min(first.fits), max(first.fits)
    span = (f"{lowest} to " if lowest < highest else "") + count(highest, "synergy")
    yield f"Models of {span} were obtained by {phrase(protocol.factorization)}."
    if grouped and not protocol.factorization.weights_given:
        yield (
            f"Synergies were matched one to one between groups by k-means on their weights "
            f"(cosine distance, up to {count(protocol.sorting.restarts, 'start')})."
        )
    scaled = "Each synergy's weights were" if first.has_invariant_weights else "Each synergy was"
    yield (
        f"{scaled} scaled to a maximum of 1, and fit was measured as the "
        "uncentred variance accounted for (VAF)."
    )
    if protocol.factorization.centred:
        yield "Each muscle's mean was removed before the factorization and restored for the VAF."
    rule = deciding(protocol.rank, protocol.factorization)
    across = ""
    if grouped and isinstance(rule, OnFitCurve):
        across = {
            "mode": ", taking the most frequent choice among the groups",
            "mean": ", on the mean over groups",
        }[rule.across_groups]
    yield f"The number of synergies was {phrase(rule)}{across}."
    yield f"This gave {joined(map(_outcome, result.analyses.values()))}."
    yield from dict.fromkeys(s for a in result.analyses.values() for s in _unanswered(a, rule))


def _unanswered(analysis: Analysis, rule: Criterion) -> Iterator[str]:
    """Name the criteria that gave no number, or did not count in a consensus."""
    table = analysis.tables.get("rank_criteria")
    noted = {row["criterion"] for row in table.rows() if row["note"]} if table else set()
    voters = rule.of if isinstance(rule, Consensus) else ()
    if silent := [kind for kind in voters if not analysis.rank_by.get(kind)]:
        yield (
            f"Of the criteria in the median, {joined(map(criterion_label, silent))} gave no answer."
        )
    answered = [kind for kind in voters if kind not in silent]
    if 0 < len(unsure := [kind for kind in answered if kind in noted]) < len(answered):
        yield (
            f"The choice of {joined(map(criterion_label, unsure))} was uncertain, and did not "
            "enter the median."
        )
    others = [
        k for k, rank in analysis.rank_by.items() if not rank and k not in (rule.kind, *voters)
    ]
    if others:
        yield (
            "Of the criteria that were computed only for comparison, "
            f"{joined(map(criterion_label, others))} gave no answer."
        )


def _groups(analysis: Analysis, protocol: Protocol) -> str:
    verb = {"concatenate": "concatenated", "average": "averaged"}[protocol.grouping.kind]
    kept = len(analysis.kept)
    into = (
        f"in {analysis.groups} consecutive groups of {kept // analysis.groups}, each a matrix of "
        f"its own"
        if analysis.groups > 1
        else "into one matrix"
    )
    found = count(len(analysis.segments), analysis.timeline.segment)
    return f"Of {found} found, {kept} {'was' if kept == 1 else 'were'} {verb} {into}."


def _flags(result: Result) -> Iterator[str]:
    if labels := dict.fromkeys(flag.label[0].lower() + flag.label[1:] for flag in result.flags):
        yield f"The data quality checks reported: {'; '.join(labels)}."


def _outcome(analysis: Analysis) -> str:
    noun = f"{analysis.qualifier.replace('_', '-')} {analysis.timeline.segment}"
    basis = f" for the {count(len(analysis.kept), noun)}" if analysis.qualifier else ""
    if analysis.rank is None:
        return f"no number of synergies{basis}"
    return f"{count(analysis.rank, 'synergy')} (VAF {analysis.vaf[analysis.rank]:.1f} %){basis}"


def cohort_sentence(results: Sequence[Provenance]) -> str:
    """Say how many people and recordings there were, and at which levels."""
    people = {
        (about.subject.id, place_of(about.factors)) if about.subject else (about.recording, ())
        for about in results
    }
    levels: dict[str, dict[str, int]] = {}
    for about in results:
        for name, level in about.factors.items():
            own = levels.setdefault(name, {})
            own[level] = own.get(level, 0) + 1
    by = [
        f"{name.replace('_', ' ')} ({', '.join(f'{level}: {n}' for level, n in own.items())})"
        for name, own in levels.items()
        if 1 < len(own) <= _MOST_LEVELS
        # A clinical score or an age is a number of each subject's, and makes no groups.
        and not (len(own) > max(len(people) // 3, 4) and all(map(is_number, own)))
    ]
    return (
        f"{count(len(results), 'recording')} of {count(len(people), 'subject')} were analysed one "
        f"by one{f', by {joined(by)}' if by else ''}."
    )


def merged(paragraphs: Sequence[Sequence[str]]) -> Iterator[str]:
    """Yield each sentence once, with ranges for numbers that differ, and how many it is true of."""
    forms: dict[tuple[str, int], list[str]] = {}
    order: list[tuple[str, int]] = []
    for sentences in paragraphs:
        place = 0
        seen: list[str] = []
        for sentence in sentences:
            form = _PLURAL.sub("", _NUMBER.sub("#", sentence))
            key = form, seen.count(form)
            seen.append(form)
            if key not in forms:
                order.insert(min(place + 1, len(order)), key)
            place = order.index(key) + 1
            forms.setdefault(key, []).append(sentence)
    for key in order:
        sentence, some = _with_ranges(forms[key]), len(forms[key])
        of = f" (in {some} of the {len(paragraphs)} recordings)." if some < len(paragraphs) else ""
        yield sentence.removesuffix(".") + of if of else sentence


def _with_ranges(sentences: Sequence[str]) -> str:
    """Join sentences that differ only in their numbers, which are every second piece of each."""
    pieces = []
    for index, own in enumerate(zip(*map(_NUMBER.split, sentences), strict=True)):
        if index % 2:
            pieces.append("–".join(dict.fromkeys((min(own, key=float), max(own, key=float)))))
        else:
            pieces.append(max(own, key=len))
    return "".join(pieces)
