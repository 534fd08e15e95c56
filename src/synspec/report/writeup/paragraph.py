"""A methods paragraph for a paper, from a result's protocol and from what its run did."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from synspec.conform.requirements import rows_of
from synspec.conform.runs import stored_protocol, stored_source
from synspec.errors import count
from synspec.model.result import Analysis, Result
from synspec.report.words import muscle_words, spoken
from synspec.report.writeup import signals, synergies  # noqa: F401  (they register phrases)
from synspec.report.writeup.phrases import joined, phrase
from synspec.report.writeup.references import REFERENCES
from synspec.report.writeup.segments import CLASSES, source_rules, turn_rule
from synspec.spec.cycles import Cycles
from synspec.spec.electrodes import GridSite, Pair
from synspec.spec.factorization import Centred, FixedWeights
from synspec.spec.protocol import Protocol
from synspec.spec.rank import OnFitCurve, deciding
from synspec.spec.source import Source

_TASKS = {"gait": "walking", "cycling": "cycling", "stance": "single-leg stance"}
_EQUIPMENT = {
    "amplifier": "amplifier, {}",
    "gain": "gain, {:g}",
    "bandwidth_hz": "bandwidth, {0[0]:g} to {0[1]:g} Hz",
    "resolution_bits": "resolution, {} bits",
    "electrodes": "electrodes, {}",
    "inter_electrode_mm": "inter-electrode distance, {:g} mm",
    "placement": "placement, {}",
    "skin_preparation": "skin preparation, {}",
}


@dataclass(frozen=True)
class Methods:
    """A methods paragraph, as plain text.

    Attributes
    ----------
    references : tuple of str
        The sources that the paragraph cites.
    missing : tuple of str
        The keys of `source.equipment` that the study left out, and so the paragraph does too.
    """

    paragraph: str
    references: tuple[str, ...]
    missing: tuple[str, ...]


def methods_text(result: Result) -> Methods:
    """Write up a result's methods. The result may have been loaded without its signals."""
    protocol, source = stored_protocol(result), stored_source(result)
    sentences = [
        *_recording(result, protocol, source),
        *_envelopes(protocol),
        *_segments(result, protocol, source),
        *_synergies(result, protocol),
        f"The analysis used synspec {result.provenance.versions['synspec']} with the protocol "
        f"{protocol.name} (SHA-256 fingerprint {protocol.fingerprint}).",
    ]
    paragraph = " ".join(sentences)
    return Methods(
        paragraph,
        tuple(reference for key, reference in REFERENCES.items() if key in paragraph),
        tuple(key for key, value in source.equipment if value is None),
    )


def _muscles(names: Sequence[str]) -> str:
    return joined(muscle_words(name).lower().replace("contra)", "contralateral)") for name in names)


def _recording(result: Result, protocol: Protocol, source: Source) -> Iterator[str]:
    quality = rows_of(result, "quality")
    rates = sorted({row["rate_hz"] for row in quality if not row["excluded"]})
    sampled = f", sampled at {joined(f'{rate:g}' for rate in rates)} Hz," if rates else ""
    side = f", with the {source.side} side analysed" if source.side else ""
    what = "Surface EMG" if protocol.input == "raw" else "Surface EMG envelopes"
    yield (
        f"{what}{sampled} came from {count(len(result.muscles), 'muscle')} during "
        f"{_TASKS[protocol.task]}{side}: {_muscles(result.muscles)}."
    )
    given = [_EQUIPMENT[key].format(value) for key, value in source.equipment if value is not None]
    if given:
        yield f"The equipment was as follows: {'; '.join(given)}."
    for kind, origin in (
        (Pair, "the difference of two monopolar electrodes"),
        (GridSite, "the difference of two virtual electrodes on a grid (Moretti 2021)"),
    ):
        if derived := [m for m in result.muscles if isinstance(source.channels.get(m), kind)]:
            yield f"For {_muscles(derived)}, the signal was {origin}."
    if any(source.devices.values()):
        yield "The recording devices were aligned on the edges of a shared trigger."
    if excluded := [*dict.fromkeys(row["muscle"] for row in quality if row["excluded"])]:
        faults = {f for row in quality if row["excluded"] for f in row["findings"].split()}
        found = joined(spoken(fault) for fault in protocol.quality.exclude_on if fault in faults)
        yield f"The signal checks excluded {_muscles(excluded)} ({found})."
    if any("dropouts" in row["findings"].split() and not row["excluded"] for row in quality):
        checks = protocol.quality
        longer = f" longer than {checks.bridge_ms:g} ms" if checks.bridge_ms else ""
        fate = f", and segments that touched one{longer} were discarded"
        yield f"Dropouts were bridged linearly{fate if checks.on_dropout == 'drop' else ''}."
    if source.exclude_s:
        yield f"The study left out {count(len(source.exclude_s), 'interval')} of the recording."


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


def _segments(result: Result, protocol: Protocol, source: Source) -> Iterator[str]:
    rules = protocol.segmentation
    if not isinstance(rules, Cycles):
        timing = "a switch under the lifted foot" if source.stance.footswitch else "given times"
        yield f"Stances were delimited by {timing}."
        yield phrase(rules)
        return
    details = source_rules(source.cycles, rules, protocol.task)
    yield f"Cycles were delimited by {phrase(source.cycles)}{details}."
    yield phrase(rules)
    cycles = [cycle for analysis in result.analyses.values() for cycle in analysis.segments]
    markerless = result.trials and not any(trial.aux.markers for trial in result.trials)
    if rules.turns and not (rules.turns.by == "heading" and markerless):
        yield turn_rule(rules.turns)
    if rules.contacts != "any":
        wanted = " or ".join(rules.contacts)
        yield (
            f"Only cycles with the foot contacts {wanted} were kept (Agostini et al. 2014)."
            if any(cycle.label for cycle in cycles)
            else f"Foot contacts were not known, so cycles other than {wanted} were kept too."
        )


def _synergies(result: Result, protocol: Protocol) -> Iterator[str]:
    first = next(iter(result.analyses.values()))
    yield f"Each muscle's envelope was {phrase(protocol.normalization)}."
    if first.points:
        yield _groups(first, protocol)
    lowest, highest = min(first.fits), max(first.fits)
    span = f"{lowest} to " * (lowest < highest) + count(highest, "synergy")
    yield f"Models of {span} were obtained by {phrase(protocol.factorization)}."
    if first.groups > 1 and not isinstance(protocol.factorization, FixedWeights):
        yield (
            f"Synergies were matched one to one between groups by k-means on their weights "
            f"(cosine distance, up to {count(protocol.sorting.restarts, 'start')})."
        )
    yield (
        "Each synergy's weights were scaled to a maximum of 1, and fit was measured as the "
        "uncentred variance accounted for (VAF)."
    )
    if isinstance(protocol.factorization, Centred):
        yield "Each muscle's mean was removed before the factorization and restored for the VAF."
    rule = deciding(protocol.rank, protocol.factorization)
    across = ""
    if first.groups > 1 and isinstance(rule, OnFitCurve):
        across = {
            "mode": ", taking the commonest choice among the groups",
            "mean": ", on the mean over groups",
        }[rule.across_groups]
    yield f"The number of synergies was {phrase(rule)}{across}."
    yield f"This gave {joined(_outcome(*entry) for entry in result.analyses.items())}."


def _groups(analysis: Analysis, protocol: Protocol) -> str:
    verb = {"concatenate": "concatenated", "average": "averaged"}[protocol.grouping.kind]
    kept = len(analysis.kept)
    into = (
        f"in {analysis.groups} consecutive groups of {kept // analysis.groups}, each a matrix of "
        f"its own"
        if analysis.groups > 1
        else "into one matrix"
    )
    found = count(len(analysis.segments), "cycle")
    return f"Of {found} found, {kept} {'was' if kept == 1 else 'were'} {verb} {into}."


def _outcome(name: str, analysis: Analysis) -> str:
    noun = f"{CLASSES[name]} window" if name in CLASSES else "window"
    basis = "" if analysis.points else f" for the {count(len(analysis.kept), noun)}"
    if analysis.rank is None:
        return f"no number of synergies{basis}"
    return f"{count(analysis.rank, 'synergy')} (VAF {analysis.vaf[analysis.rank]:.1f} %){basis}"
