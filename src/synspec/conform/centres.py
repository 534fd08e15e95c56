"""The coordinator's view: how each site recorded, and what differs between the sites."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median

from synspec.errors import joined, listing
from synspec.graph.signals.quality import sampling_rates
from synspec.model.flags import Flag
from synspec.model.result import Result
from synspec.model.table import Table
from synspec.spec.muscles import in_order, muscles_in_prose
from synspec.spec.protocol import Protocol
from synspec.spec.source import Source
from synspec.spec.study import site_of

# Our choice. Noise that raises the baseline by this many points lowers walk-DMC by about five.
NOTABLE_BASELINE = 2.0
_NOT_STATED = "not stated"
# What each site is described by: its name in the table, and in a sentence.
_SETUP = {
    "equipment": "Equipment",
    "rate": "Sampling rate",
    "emg_delay": "EMG delay",
    "cycles": "Source of cycles",
    "version": "Version of synspec",
}


@dataclass(frozen=True)
class Setup:
    """How one recording was made.

    Attributes
    ----------
    site : str
        Its level of a factor `site`, `lab` or `centre`; without one, its folder.
    words : mapping of str to str
        Its equipment, rate, delay, source of cycles and version.
    baseline_percent : float or None
        The mean over its muscles, if the result holds it.
    """

    site: str
    words: Mapping[str, str] = field(hash=False)
    muscles: tuple[str, ...]
    baseline_percent: float | None = None
    shared: bool = False


def setup_of(path: Path, result: Result, protocol: Protocol, source: Source) -> Setup:
    """Describe a result that was loaded with its tables `quality` and `measures`."""
    about, rates = result.provenance, sampling_rates(result)
    origin = protocol.segmentation.found_from(source).model_dump(by_alias=True)
    words = {
        "equipment": source.equipment.in_words(),
        "rate": f"{joined(f'{rate:g}' for rate in rates)} Hz" if rates else "",
        "emg_delay": source.delay_in_words(result.muscles),
        "cycles": origin.get("from", ""),
        "version": about.versions.get("synspec", ""),
    }
    baselines = [
        row["value"]
        for analysis in result.analyses.values()
        if "measures" in analysis.tables
        for row in analysis.tables["measures"].matching(measure="baseline_percent").rows()
    ]
    site = site_of(about.factors) or path.resolve().parent.name
    return Setup(site, words, result.muscles, max(baselines, default=None), bool(about.shared))


def _by_site(setups: Sequence[Setup]) -> dict[str, list[Setup]]:
    sites: dict[str, list[Setup]] = {}
    for setup in setups:
        sites.setdefault(setup.site, []).append(setup)
    return sites


def _used(setups: Sequence[Setup], topic: str) -> str:
    return " / ".join(sorted({setup.words[topic] or _NOT_STATED for setup in setups}))


def _baseline(setups: Sequence[Setup]) -> float | None:
    known = [setup.baseline_percent for setup in setups if setup.baseline_percent is not None]
    return round(median(known), 1) if known else None


def _muscles(setups: Sequence[Setup]) -> set[str]:
    return set.intersection(*(set(setup.muscles) for setup in setups))


def sites_table(runs: Sequence[tuple[Setup, Sequence[Flag]]]) -> Table:
    """Give one row for each site."""
    about = {
        "site": "Its level of the factor site, lab or centre; without one, its folder.",
        "results": "How many it sent.",
        "shared_copies": "How many of them are pseudonymized copies.",
        **{topic: f"{name}. A slash separates several." for topic, name in _SETUP.items()},
        "muscles": "Those that all its results have.",
        "baseline_percent": "Noise or tonic activity, in percent of the peak: its median result's.",
        "flags": "Its data quality flags, each with the number of results that have it.",
    }
    rows = []
    for site, setups in _by_site([setup for setup, _ in runs]).items():
        labels = (dict.fromkeys(f.label for f in flags) for own, flags in runs if own.site == site)
        tally = Counter(label for own in labels for label in own)
        rows.append(
            (
                site,
                len(setups),
                sum(setup.shared for setup in setups),
                *(_used(setups, topic) for topic in _SETUP),
                " ".join(in_order(_muscles(setups))),
                _baseline(setups),
                "; ".join(f"{label}: {number}" for label, number in tally.items()),
            )
        )
    return Table.of("check_sites", "How each site recorded.", about, rows)


def differences_between(every_setup: Sequence[Setup]) -> Iterator[str]:
    """Say in what the sites differ."""
    if len(sites := _by_site(every_setup)) < 2:
        return
    for topic, name in _SETUP.items():
        used: dict[str, list[str]] = {}
        for site, setups in sites.items():
            used.setdefault(_used(setups, topic), []).append(site)
        if len(used) > 1 and topic == "equipment":
            yield "The equipment differs."
        elif len(used) > 1:
            yield f"{name}: {'; '.join(f'{w} at {joined(own)}' for w, own in used.items())}."
    muscles = {site: _muscles(setups) for site, setups in sites.items()}
    every = set.union(*muscles.values())
    if lacking := [
        f"{site} lacks {muscles_in_prose(in_order(every - own))}"
        for site, own in muscles.items()
        if own != every
    ]:
        yield f"Muscles: {'; '.join(lacking)}. Compare with `--muscles common`."
    levels = {site: b for site, setups in sites.items() if (b := _baseline(setups)) is not None}
    if levels and max(levels.values()) - min(levels.values()) >= NOTABLE_BASELINE:
        shown = listing(f"{level:g} % at {site}" for site, level in levels.items())
        yield f"Baseline, as a share of the peak: {shown}."
