"""Correct the delay that a study declares for its EMG system."""

from collections.abc import Mapping
from dataclasses import replace

from synspec.graph.nodes import Context, Node, step
from synspec.graph.values import Trials
from synspec.spec.protocol import Protocol
from synspec.spec.source import Source


def add_delay(protocol: Protocol, source: Source, trials: Node[Trials]) -> Node[Trials]:
    """Add the step that moves the EMG onto the clock of the events, where that changes anything.

    A result stores the signals as they were recorded, so `verify` corrects them again.
    """
    required = protocol.conformance and protocol.conformance.require.emg_delay
    if required and source.emg_delay_ms is None:
        return step("note the missing delay", _warn_undeclared, protocol.name, trials)
    delays = source.delays_ms()
    return (
        step("correct the EMG delay", _correct, delays, trials) if any(delays.values()) else trials
    )


def _warn_undeclared(context: Context, protocol: str, trials: Trials) -> Trials:
    context.warn(
        f"The protocol {protocol} requires the delay of the EMG system, and the study does not "
        "state it. No delay was corrected, and `check` will fail. Look it up in the system's "
        "manual and give it as `emg_delay_ms` under `source`, even if it is 0."
    )
    return trials


def _correct(context: Context, delays_ms: Mapping[str, float], trials: Trials) -> Trials:
    return corrected(trials, delays_ms)


def corrected(trials: Trials, delays_ms: Mapping[str, float]) -> Trials:
    """Move each muscle's channel earlier by its delay. No sample changes."""
    return tuple(
        replace(
            trial,
            emg=tuple(
                replace(c, start_s=c.start_s - delays_ms.get(c.label, 0) / 1000) for c in trial.emg
            ),
        )
        for trial in trials
    )
