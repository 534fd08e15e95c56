"""Measures, a flag and a reported criterion, such as a later release might add."""

from synspec.graph import catalog, declarations
from synspec.graph.nodes import step
from synspec.graph.synergies import rank
from synspec.model.flags import Flag
from synspec.spec.rank import Fixed

SPREADS = {
    "recording": lambda found: found.fit.mean_weights.std(),
    "muscle": lambda found: found.fit.mean_weights.std(axis=1),
    "synergy": lambda found: found.fit.mean_weights.std(axis=0),
    "pair": lambda found: {"first/last": found.fit.mean_weights[[0, -1]].std()},
}


def grow(monkeypatch):
    monkeypatch.setattr(rank, "BESIDE", (*rank.BESIDE, Fixed(rank=2)))
    monkeypatch.setattr(declarations, "EXTENSIONS", [*catalog.extensions(), _add_flag])
    for level, compute in SPREADS.items():
        declared = declarations.Measure(
            key="spread",
            label=f"Spread by {level}",
            unit="a.u.",
            level=level,
            about="SD of the weights.",
            sentence="The spread was the SD of the weights.",
            source="A textbook of statistics.",
            compute=compute,
        )
        monkeypatch.setitem(declarations.MEASURES, (level, "spread"), declared)


def _add_flag(protocol, source, steps):
    def doubt(context, settings, trials):
        context.flag(Flag("too_tidy", "It is <b>too</b> tidy.", (trials[0].emg[0].label,)))

    return step("doubt", doubt, None, steps.checked)
