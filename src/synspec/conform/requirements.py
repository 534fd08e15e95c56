"""Judge what really happened in a run by a standard's requirements."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, get_args

from synspec.conform.settings import Discrepancy, stand_in
from synspec.errors import count, listing
from synspec.model.flags import flag_label
from synspec.model.result import Result
from synspec.spec.conformance import Conformance, Requirements, release
from synspec.spec.protocol import Protocol
from synspec.spec.quality import SignalFault

_OF_THE_DATA = ("min_rate_hz", "min_cycles", "min_snr_db", "free_of", "detector_weights")


def _failed(requirement: str, detail: str) -> Discrepancy:
    return Discrepancy(f"require.{requirement}", "deviates", detail)


def judge_plan(
    rules: Conformance,
    muscles: Sequence[str] | None,
    version: str,
    source: Mapping[str, Any] | None = None,
) -> Iterator[Discrepancy]:
    """Judge a run that is yet to be made. `muscles` and `source` are None without a study."""
    yield from _version(rules.require, version)
    yield from _of_the_source(rules.require, source)
    if muscles is not None:
        yield from _required_muscles(rules, muscles)
    if rules.require.shared:
        yield Discrepancy("require.shared", "unchecked", "send the copies of `synspec share`")
    for name in _OF_THE_DATA + (("muscles",) if muscles is None else ()):
        if getattr(rules.require, name) not in (None, ()):
            yield Discrepancy(
                f"require.{name}", "unchecked", "this can be checked only after a run"
            )


def judge_result(rules: Conformance, result: Result, own: Protocol) -> Iterator[Discrepancy]:
    """Judge a finished run, from its tables alone."""
    yield from _version(rules.require, str(result.provenance.versions.get("synspec")))
    yield from _required_muscles(rules, result.muscles)
    yield from _muscles_used(rules.require, result, own)
    yield from _of_the_source(rules.require, result.provenance.source)
    yield from _signals(rules.require, result, own)
    yield from _flags(rules.require, result)
    yield from _weights(rules.require, result, own)
    if rules.require.shared and not result.provenance.shared:
        yield _failed(
            "shared",
            "this is a full result, which can identify its subject; the standard requires the "
            "copy that `synspec share` makes of it",
        )
    if (least := rules.require.min_cycles) and kept_segments(result) < least:
        kept = count(kept_segments(result), own.traits.timeline.segment)
        yield _failed("min_cycles", f"{kept} kept, but the standard requires {least}")


def kept_segments(result: Result) -> int:
    """Count the cycles or windows that entered any analysis."""
    analyses = result.analyses.values()
    return len({(s.trial, s.start_s) for analysis in analyses for s in analysis.kept})


def rows_of(result: Result, table: str) -> list[dict[str, Any]]:
    """Give the rows of one of a result's own tables; none if it lacks the table."""
    return result.tables[table].rows() if table in result.tables else []


def _version(require: Requirements, version: str) -> Iterator[Discrepancy]:
    own = (*release(version), 0, 0)
    if (oldest := require.min_version) and own < release(oldest):
        yield _failed(
            "min_version", f"synspec {version}, but the standard requires {oldest} or newer"
        )
    if (newest := require.max_version) and own[: len(release(newest))] > release(newest):
        yield _failed("max_version", f"synspec {version}, but the standard allows up to {newest}")


def _required_muscles(rules: Conformance, used: Sequence[str]) -> Iterator[Discrepancy]:
    spare = set(used) - set(rules.require.muscles)
    for muscle in rules.require.muscles:
        if muscle in used:
            continue
        if other := stand_in(muscle, spare, rules):
            yield Discrepancy("require.muscles", "allowed", f"{other} is used in place of {muscle}")
        else:
            yield _failed("muscles", f"{muscle} is not analysed")


def _muscles_used(require: Requirements, result: Result, own: Protocol) -> Iterator[Discrepancy]:
    excluded = {row["muscle"] for row in rows_of(result, "quality") if row["excluded"]}
    if own.muscles != "any":
        excluded |= set(own.muscles) - set(result.muscles)
        if extra := [muscle for muscle in result.muscles if muscle not in own.muscles]:
            detail = f"{listing(extra)} analysed, which the run's own protocol does not list"
            yield Discrepancy("muscles", "deviates", detail)
    if excluded:
        most = require.max_excluded_channels
        yield Discrepancy(
            "require.max_excluded_channels",
            "allowed" if len(excluded) <= most else "deviates",
            f"{listing(sorted(excluded))} left out; the standard allows {most or 'none'}",
        )


def _of_the_source(
    require: Requirements, source: Mapping[str, Any] | None
) -> Iterator[Discrepancy]:
    yield from _cycles_from(require, (source or {}).get("cycles", {}).get("from"))
    if require.emg_delay and source is None:
        yield Discrepancy("require.emg_delay", "unchecked", "only a study or result shows this")
    elif require.emg_delay and source is not None and source.get("emg_delay_ms") is None:
        yield _failed(
            "emg_delay",
            "the delay of the EMG system is not stated; give `emg_delay_ms` under the study's "
            "`source`, even if it is 0",
        )
    if require.equipment and source is None:
        yield Discrepancy("require.equipment", "unchecked", "only a study or result shows this")
    elif source is not None:
        stated = source.get("equipment", {})
        if missing := [key for key in require.equipment if stated.get(key) is None]:
            yield _failed("equipment", f"the study's `source.equipment` lacks {listing(missing)}")


def _cycles_from(require: Requirements, used: str | None) -> Iterator[Discrepancy]:
    if require.cycles_from and not used:
        yield Discrepancy("require.cycles_from", "unchecked", "only a study or result shows this")
    elif require.cycles_from and used not in require.cycles_from:
        wanted = " or ".join(require.cycles_from)
        yield _failed("cycles_from", f"cycles from {used}, but the standard requires {wanted}")


def _flags(require: Requirements, result: Result) -> Iterator[Discrepancy]:
    """Judge the flags that the table `quality` does not hold, and name the accepted ones."""
    forbidden = [code for code in require.free_of if code not in get_args(SignalFault)]
    if forbidden and "accept" not in result.provenance.source:
        detail = f"the result is older than the flags {listing(forbidden)}; run its study again"
        yield Discrepancy("require.free_of", "unchecked", detail)
    for code in require.free_of:
        own = [flag for flag in result.flags if flag.code == code]
        name = f"the flag {code} ({flag_label(code).lower()})"
        if own and own[0].accepted:
            yield Discrepancy(
                "require.free_of", "allowed", f"{code} is accepted: {own[0].accepted}"
            )
        elif own and all(flag.certainty == "possible" for flag in own):
            detail = f"{name} is possible but not confirmed, so it does not fail the check"
            yield Discrepancy("require.free_of", "unchecked", detail)
        elif own and code in forbidden:
            yield _failed("free_of", f"it has {name}, which the standard forbids")


def _signals(require: Requirements, result: Result, own: Protocol) -> Iterator[Discrepancy]:
    rows = [row for row in rows_of(result, "quality") if row["muscle"] in result.muscles]
    if own.quality.dead_files == "leave_out":
        used = {segment.trial + 1 for found in result.analyses.values() for segment in found.kept}
        rows = [row for row in rows if row["file"] in used]
    likely = {f.code for f in result.flags if f.certainty == "likely" and not f.accepted}
    forbidden = set(require.free_of) - ({flag.code for flag in result.flags} - likely)

    def below(column: str, least: float | None, unit: str) -> Callable[[dict[str, Any]], str]:
        def fault(row: dict[str, Any]) -> str:
            if row[column] >= least:
                return ""
            return "not measurable" if row[column] != row[column] else f"{row[column]:.6g} {unit}"

        return fault

    tests: dict[str, Callable[[dict[str, Any]], str]] = {
        "min_rate_hz": below("rate_hz", require.min_rate_hz, "Hz"),
        "min_snr_db": below("snr_db", require.min_snr_db, "dB"),
        "free_of": lambda row: " ".join(f for f in row["findings"].split() if f in forbidden),
    }
    for name, test in tests.items():
        if (limit := getattr(require, name)) in (None, ()):
            continue
        if unknown := sorted(set(result.muscles) - {row["muscle"] for row in rows}):
            yield _failed(name, f"the result holds no signal quality of {listing(unknown, most=4)}")
        faults = dict.fromkeys(f"{row['muscle']} ({why})" for row in rows if (why := test(row)))
        if faults:
            asks = "forbids this" if name == "free_of" else f"requires {limit:g}"
            yield _failed(name, f"{listing(faults, most=4)}; the standard {asks}")


def _weights(require: Requirements, result: Result, own: Protocol) -> Iterator[Discrepancy]:
    used = {row["weights_sha256"] for row in rows_of(result, "detector")} - {""}
    used |= {file.sha256 for file in result.provenance.inputs if file.role == "weights" and used}
    named = getattr(own.detector, "weights_sha256", None)
    if named and used != {named}:
        detail = f"the run used the weights {listing(sorted(used))}, but its protocol names {named}"
        yield Discrepancy("detector.weights_sha256", "deviates", detail)
    if require.detector_weights and not (used and used <= set(require.detector_weights)):
        detail = (
            f"the run used the weights {listing(sorted(used))}, which the standard does not list"
        )
        yield _failed("detector_weights", detail)
