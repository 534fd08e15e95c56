"""What a site chose that no fingerprint covers: side, events, delay, exclusions, channels and
files."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from os import PathLike
from pathlib import Path, PureWindowsPath
from typing import Any

from synspec.conform.stored import is_result, stored_source
from synspec.errors import joined
from synspec.formats.results import load_unchanged
from synspec.graph.clock import ON_CLOCK
from synspec.model.result import Result, SharedCopy
from synspec.spec.diff import Difference, diff_data, spell
from synspec.spec.loading import ProtocolLike
from synspec.spec.participants import subject_key
from synspec.spec.protocol import Protocol
from synspec.spec.source import Source, map_paths
from synspec.spec.study_loading import Study, load_spec


def _plain(source: Source, **options: Any) -> dict[str, Any]:
    data = source.model_dump(mode="json", **options)
    return dict(map_paths(lambda path: PureWindowsPath(path).name, data))


def site_in_words(
    source: Source, protocol: Protocol, copy: SharedCopy | None = None
) -> dict[str, str]:
    """Describe a site's choices. What it leaves empty is left out."""
    data, chosen = _plain(source), _plain(source, exclude_defaults=True)
    events = protocol.segmentation.found_from(source)
    key = next((name for name, value in source if value is events), "cycles")
    details = [f"{name}: {spell(v)}" for name, v in chosen.get(key, {}).items() if name != "from"]
    excluded = ", ".join(f"{start:g} to {end:g} s" for start, end in source.exclude_s)
    words = {
        "side": source.side or "",
        "events": ", ".join(filter(None, [data[key].get("from"), *details])),
        "emg_delay": source.delay_in_words(source.muscles_for(protocol)),
        "exclusions": f"{excluded} {ON_CLOCK}" if excluded else "",
        "edits": "; ".join(source.edits.in_words(protocol.traits.timeline.segment)),
        "channels": ", ".join(
            f"{muscle}: {spell(data['channels'].get(muscle))}"
            for muscle in source.muscles_for(protocol)
        ),
    }
    if copy:  # it has no labels and no times
        words |= {"events": data[key].get("from", ""), "channels": ""}
        words |= {topic: str(copy.withheld.get(topic) or "") for topic in ("exclusions", "edits")}
    return {topic: text for topic, text in words.items() if text}


def sources_of(given: ProtocolLike | Result) -> dict[str, Source]:
    """Give the source of a result, or of each recording of a study. A protocol has none."""
    if isinstance(given, str | PathLike) and is_result(Path(given)):
        given = load_unchanged(given, signals=False, tables=())
    if isinstance(given, Result):
        return {given.recording: stored_source(given)}
    spec = load_spec(given) if isinstance(given, str | PathLike) else given
    return {entry.id: entry.source for entry in spec.recordings} if isinstance(spec, Study) else {}


def diff_sources(a: dict[str, Source], b: dict[str, Source]) -> list[Difference]:
    """List each difference once: of recordings with the same id, or else of the first of each."""
    pairs = [(a[name], b[name]) for name in a if name in b] or [
        *zip(a.values(), b.values(), strict=False)
    ][:1]
    found = (d for one, other in pairs for d in diff_data(_plain(one), _plain(other)))
    return list({str(difference): difference for difference in found}.values())


@dataclass(frozen=True)
class DataUse:
    """A data file in one run. `identity` is its hash, or before a run its whole path."""

    identity: str
    name: str
    subject: str
    recording: str
    side: str | None


def shared_files(uses: Iterable[DataUse]) -> Iterator[str]:
    """Name the data files that count for several subjects."""
    users: dict[tuple[str, str | None], dict[str, DataUse]] = {}
    for use in uses:
        # With no subject, two recordings of one file may be its two legs.
        own = users.setdefault((use.identity, "" if use.subject else use.side), {})
        own.setdefault(subject_key(use.subject or use.recording), use)
    for own in users.values():
        if len(own) > 1:
            who = joined(f"{u.subject or u.recording} ({u.name})" for u in own.values())
            yield f"{who} share one data file, so one person counts as {len(own)}. Keep one."
