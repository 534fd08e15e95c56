"""Build the copy of a result that may leave its site.

The copy is built from what may leave, and never by deleting from the original. Text leaves only
where it is known to be synspec's own or was chosen, so what a later release adds stays behind.
"""

import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cache
from typing import Any, get_args

import numpy as np

from synspec.conform.from_envelopes import recomputed
from synspec.conform.stored import stored_protocol, stored_source
from synspec.graph.catalog import kind_of, measures
from synspec.graph.cycles.footswitch import responds_gradually
from synspec.graph.cycles.heading import lacks_heading
from synspec.graph.results import versions
from synspec.graph.tasks.trials.labels import PREFIX, labels_in
from synspec.model.flags import DEAD_FILE, FLAGS_TABLE, Flag, flags_table
from synspec.model.recording import Subject
from synspec.model.result import Analysis, InputFile, Provenance, Result, SharedCopy
from synspec.model.table import Table
from synspec.model.text import fold, number
from synspec.model.trial import Segment
from synspec.model.units import volts_per
from synspec.sharing.fields import SharedFields, traceable
from synspec.spec.builtin import builtin_protocols
from synspec.spec.cycle_sources import FromFootswitch
from synspec.spec.document import Document
from synspec.spec.electrodes import GridSite, Pair
from synspec.spec.flags import FlagCode
from synspec.spec.loading import load_protocol
from synspec.spec.protocol import Protocol
from synspec.spec.source import Source
from synspec.spec.validation import validate

AT_THE_SITE = "kept at the site"
# The keys of a source's `cycles`, `stance` and `trials` that hold a choice from a fixed list, and
# those that must hold some text for the source to be valid.
_CHOICES, _NEEDED = ("from", "site", "response"), ("file", "strike", "footswitch")
_UNITS = ("deg", "rad", "deg/s", "rad/s", "mm", "m", "m/s", "n", "nm", "%", "a.u.")
_LARGEST_LABEL = 1000  # a label this small is a direction or a load, and no year or record number


@dataclass(frozen=True)
class Identity:
    """What a copy is called, and when it was recorded, in place of the true ones."""

    recording: str
    subject: str
    start_time: datetime | None


@dataclass
class _StandIns:
    """Replaces each of a site's own words with the same numbered one throughout a copy."""

    safe: set[str]
    given: dict[str, str] = field(default_factory=dict)

    def __call__(self, text: str) -> str:
        value = number(text) if text else 0
        if text in self.safe or (value is not None and abs(value) < _LARGEST_LABEL):
            return text
        return self.given.setdefault(text, f"unnamed_{len(self.given) + 1}")


def shared_copy(
    result: Result,
    identity: Identity,
    fields: SharedFields,
    record: SharedCopy,
    standard: Protocol | None,
    warnings: list[str],
) -> Result:
    """Give a verified result's copy. What the site should know is added to `warnings`."""
    about, protocol, source = result.provenance, stored_protocol(result), stored_source(result)
    kept = _source(source, protocol, [about.subject.id] if about.subject else [], warnings)
    cycles = source.cycles
    if isinstance(cycles, FromFootswitch) and any(
        responds_gradually(cycles, trial.aux.channels) for trial in result.trials
    ):
        kept["cycles"]["response"] = "gradual"
    withheld = {
        "exclusions": len(source.exclude_s),
        "edits": len([*source.edits.each()]),
        "devices": sum(device is not None for device in source.devices.values()),
    }
    provenance = Provenance(
        recording=identity.recording,
        protocol=_protocol(protocol, source, standard),
        fingerprint=about.fingerprint,
        # Without `accept`, a result is known to be older than the flags.
        source={k: v for k, v in kept.items() if k != "accept" or k in about.source},
        inputs=tuple(
            InputFile(f"file {n}", file.role, file.sha256) for n, file in enumerate(about.inputs, 1)
        ),
        versions={name: about.versions[name] for name in versions() if name in about.versions},
        subject=about.subject and _subject(about.subject, identity.subject, fields.subject),
        factors={name: level for name, level in about.factors.items() if name in fields.factors},
        start_time=identity.start_time,
        primary_outcome=_primary_outcome(result, warnings),
        visit_number=about.visit_number,
        shared=replace(record, withheld=withheld, lacks_heading=lacks_heading(result, source)),
    )
    analyses = {
        name: replace(own, segments=tuple(_segment(s, protocol) for s in own.segments))
        for name, own in result.analyses.items()
    }
    # Whatever follows from the envelopes alone cannot hold the site's text. Resampling is slow,
    # and its tables hold no text but the muscles' names.
    quick = replace(provenance, protocol={**provenance.protocol, "uncertainty": None})
    again = recomputed(Result(quick, result.muscles, analyses))
    stand_in = _StandIns({*source.mapped, *_chosen_labels(result.analyses.values(), fields)})
    for name, own in analyses.items():
        tables = _tables(own.tables, stand_in)
        tables |= {key: own.tables[key] for key in again.analyses[name].tables if key in tables}
        analyses[name] = replace(own, tables=tables)
    flags = [_flag(flag, again.flags, source.mapped) for flag in _known(result.flags)]
    tables = _tables(result.tables, stand_in)
    tables |= {FLAGS_TABLE: flags_table(flags)} if flags else {}
    repeated = [warning for warning in again.warnings if warning in result.warnings]
    if len(repeated) < len(result.warnings):
        repeated.append(f"The run gave further warnings, whose text is {AT_THE_SITE}.")
    return Result(provenance, result.muscles, analyses, tables, tuple(repeated))


def _subject(subject: Subject, pseudonym: str, names: Iterable[str]) -> Subject:
    species = subject.species if re.fullmatch("[A-Z][a-z]+ [a-z]+", subject.species) else "unknown"
    return Subject(pseudonym, species=species, **{name: getattr(subject, name) for name in names})


def _protocol(protocol: Protocol, source: Source, standard: Protocol | None) -> dict[str, Any]:
    """Leave out the text that is not in the fingerprint."""
    data = protocol.resolved()
    vocabulary, rules = data.pop("vocabulary"), data.pop("conformance")
    public = protocol.name.removesuffix("-modified") in builtin_protocols() or (
        standard and protocol.name == standard.name
    )
    name = protocol.name if public else _builtin_names().get(protocol.fingerprint, "site-protocol")
    data |= {"name": name, "description": ""}
    used = json.dumps([data, source.mapped])
    data["vocabulary"] = {muscle: [] for muscle in vocabulary if f'"{muscle}' in used}
    data["conformance"] = rules and {"require": rules["require"] | {"muscles": []}}
    return validate(Protocol, Document(data, "the shared protocol")).resolved()


@cache
def _builtin_names() -> dict[str, str]:
    return {load_protocol(name).fingerprint: name for name in builtin_protocols()}


def _source(
    source: Source, protocol: Protocol, ids: list[str], warnings: list[str]
) -> dict[str, Any]:
    """Keep how the data were recorded and cut, without labels, files, times and reasons."""
    stated = source.model_dump(mode="json")
    muscles, delays = source.muscles_for(protocol), source.delays_ms()
    data = {key: stated[key] for key in ("side", "emg_delay_ms", "belt_speed_m_s")}
    if isinstance(source.emg_delay_ms, dict):
        data["emg_delay_ms"] = {muscle: delays[muscle] for muscle in muscles}
    data["channels"] = {muscle: _pickup(muscle, source.channels[muscle]) for muscle in muscles}
    data["accept"] = dict.fromkeys(source.accept, f"the reason is {AT_THE_SITE}")
    data["equipment"] = stated["equipment"]
    for key, value in source.equipment:
        if isinstance(value, str) and (found := traceable(value, ids)):
            data["equipment"][key] = None
            warnings.append(
                f"The study's `equipment.{key}` stays here. It seems to hold {found}: '{value}'."
            )
    for part in ("cycles", "stance", "trials"):
        own = {key: value for key, value in stated[part].items() if value}
        data[part] = {key: AT_THE_SITE for key in _NEEDED if key in own}
        data[part] |= {key: own[key] for key in _CHOICES if key in own}
    return validate(Source, Document(data, "the shared source")).model_dump(mode="json")


def _pickup(muscle: str, pickup: object) -> object:
    if isinstance(pickup, Pair):
        return {"plus": f"{muscle} 1", "minus": f"{muscle} 2"}
    return {"grid": muscle} if isinstance(pickup, GridSite) else muscle


def _primary_outcome(result: Result, warnings: list[str]) -> str:
    """Keep the primary outcome if it is made of the words that outcomes are made of."""
    name = result.provenance.primary_outcome or ""
    names = [f"{each.key} {each.outcome}" for each in measures()]
    for analysis in result.analyses.values():
        parts = (analysis.tables.get(each.table) for each in measures())
        names += [
            str(item) for table in parts if table for item in next(iter(table.columns.values()))
        ]
    known = " ".join(["rank vaf mean_weight synergy", *names, *result.muscles])
    if set(re.findall(r"[^\W\d]+|\d{3,}", fold(name))) <= set(re.findall(r"[^\W\d]+", fold(known))):
        return name
    warnings.append(f"The study's primary outcome '{name}' stays here, because it is no outcome.")
    return ""


def _segment(segment: Segment, protocol: Protocol) -> Segment:
    dropped = segment.dropped
    return replace(
        segment,
        # A trial's label is the site's text. Other segments have their foot contacts or class.
        label="" if protocol.traits.timeline.segment == "trial" else segment.label,
        dropped=dropped if dropped in ("", DEAD_FILE) else f"the reason is {AT_THE_SITE}",
    )


def _chosen_labels(analyses: Iterable[Analysis], fields: SharedFields) -> set[str]:
    return {
        text
        for analysis in analyses
        for name, values in labels_in(analysis.tables).items()
        if name in fields.labels
        for text in (name, *values)
    }


def _tables(tables: Mapping[str, Table], stand_in: _StandIns) -> dict[str, Table]:
    return {
        name: _table(table, stand_in)
        for name, table in tables.items()
        if name != FLAGS_TABLE and not kind_of(name).stays_at_site
    }


def _table(table: Table, stand_in: _StandIns) -> Table:
    kind, columns, about = kind_of(table.name), {}, {}
    for name, values in table.columns.items():
        key, text = name, table.about[name]
        if name.startswith(PREFIX):
            key, text = PREFIX + stand_in(name.removeprefix(PREFIX)), "One of the trials' labels."
        if values.dtype.kind not in "biuf" and name not in kind.fixed_words:
            cells = [str(cell) for cell in values.tolist()]
            if name in kind.prose:
                values = np.array([cell and f"The text is {AT_THE_SITE}." for cell in cells], str)
            else:
                values = np.array([c if _is_unit(c) else stand_in(c) for c in cells], str)
        columns[key], about[key] = values, text
    return replace(table, columns=columns, about=about)


def _is_unit(text: str) -> bool:
    return bool(volts_per(text)) or fold(text) in _UNITS


def _known(flags: Iterable[Flag]) -> list[Flag]:
    codes = {code for own in get_args(FlagCode) for code in get_args(own) or [own]}
    return [flag for flag in flags if flag.code in codes]


def _flag(flag: Flag, repeated: Iterable[Flag], muscles: Iterable[str]) -> Flag:
    """Keep a flag's data. Its message and its fixes can name files and labels."""
    named = tuple(muscle for muscle in flag.muscles if muscle in muscles)
    message = next((own.message for own in repeated if own.message == flag.message), None)
    where = f" It concerns {', '.join(named).replace('_', ' ')}." if named else ""
    return Flag(
        flag.code,
        message or f"The site's run raised this flag.{where} The site's report has the details.",
        named,
        file=flag.file,
        cause=flag.cause if re.fullmatch("[a-z_]*", flag.cause) else "",
        certainty=flag.certainty,
        affects=flag.affects,
    )
