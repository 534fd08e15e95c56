"""Muscle-synergy analysis from surface EMG, by a protocol that labs can share and check."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from synspec._version import __version__ as __version__

if TYPE_CHECKING:
    from synspec.conform.check import check as check
    from synspec.conform.verify import verify as verify
    from synspec.errors import SynspecError as SynspecError
    from synspec.formats.memory import from_arrays as from_arrays
    from synspec.formats.memory import from_mne as from_mne
    from synspec.formats.memory import to_mne as to_mne
    from synspec.formats.recordings import read as read
    from synspec.formats.recordings import write as write
    from synspec.formats.results import load_result as load_result
    from synspec.graph.activity.arrays import detect as detect
    from synspec.methods.estimator import SynergyNMF as SynergyNMF
    from synspec.methods.fixed_weights import fit_activations as fit_activations
    from synspec.methods.nmf import factorize as factorize
    from synspec.model.recording import Channel as Channel
    from synspec.model.recording import Event as Event
    from synspec.model.recording import Recording as Recording
    from synspec.report.saved import figures as figures
    from synspec.report.saved import write_report as write_report
    from synspec.report.writeup.paragraph import methods_text as methods_text
    from synspec.spec.diff import diff_protocols as diff_protocols
    from synspec.spec.loading import load_protocol as load_protocol
    from synspec.spec.study_loading import load_study as load_study
    from synspec.study.comparison.compare import compare as compare
    from synspec.study.conversion import convert as convert
    from synspec.study.drafting.study import draft_study as draft_study
    from synspec.study.execution.runner import run as run
    from synspec.study.sensitivity.robustness import robustness as robustness
    from synspec.study.sensitivity.sweep import sweep as sweep

# Resolved on first use, so that importing the package loads no numerical library.
_HOMES = {
    "Channel": "model.recording",
    "Event": "model.recording",
    "Recording": "model.recording",
    "SynergyNMF": "methods.estimator",
    "SynspecError": "errors",
    "check": "conform.check",
    "compare": "study.comparison.compare",
    "convert": "study.conversion",
    "detect": "graph.activity.arrays",
    "diff_protocols": "spec.diff",
    "draft_study": "study.drafting.study",
    "factorize": "methods.nmf",
    "figures": "report.saved",
    "fit_activations": "methods.fixed_weights",
    "from_arrays": "formats.memory",
    "from_mne": "formats.memory",
    "load_protocol": "spec.loading",
    "load_result": "formats.results",
    "load_study": "spec.study_loading",
    "methods_text": "report.writeup.paragraph",
    "read": "formats.recordings",
    "robustness": "study.sensitivity.robustness",
    "run": "study.execution.runner",
    "sweep": "study.sensitivity.sweep",
    "to_mne": "formats.memory",
    "verify": "conform.verify",
    "write": "formats.recordings",
    "write_report": "report.saved",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'synspec' has no attribute {name!r}")
    return getattr(import_module(f"synspec.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted([*_HOMES, "__version__"])
