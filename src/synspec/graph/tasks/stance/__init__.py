"""Single-leg stance: find it, cut it into windows, class those, and name strategies."""

from synspec.graph.activity.steps import add_activity
from synspec.graph.edits import add_choices
from synspec.graph.nodes import Context, Node, step
from synspec.graph.reading.roots import Roots
from synspec.graph.signals.filters import add_filters
from synspec.graph.synergies.matrix import add_matrix
from synspec.graph.tasks.stance.analyses import add_classes, add_cut
from synspec.graph.tasks.stance.windows import add_windows
from synspec.graph.values import Matrix, Trials
from synspec.spec.matrix import OWN_SCALES
from synspec.spec.protocol import Protocol
from synspec.spec.source import Source
from synspec.spec.stance import Windows


def add_matrices(
    protocol: Protocol, source: Source, trials: Node[Trials], roots: Roots
) -> dict[str, Node[Matrix]]:
    """Add the steps that lead to a matrix for each class of windows."""
    rules = protocol.segmentation
    assert isinstance(rules, Windows)
    windows = add_choices(source.edits, "window", trials, add_windows(source.stance, rules, trials))
    masked = add_activity(protocol, source, trials, windows, roots.weights)
    envelopes = add_filters(protocol.filters, masked)
    after_cut = protocol.filters if protocol.filter_order == "cut_then_filter" else ()
    signals = masked if after_cut else envelopes
    classes = add_classes(rules, trials, windows)
    cuts = {name: add_cut(name, rules, after_cut, signals, own) for name, own in classes.items()}
    together = None
    if len(cuts) > 1:
        together = add_cut("of both classes", rules, after_cut, signals, windows)
        if protocol.normalization in OWN_SCALES:
            cuts["unbalanced"] = step(
                "warn of own scales", _warn_of_own_scales, None, cuts["unbalanced"]
            )
    return {n: add_matrix(protocol, cut, envelopes, roots, together) for n, cut in cuts.items()}


def _warn_of_own_scales(context: Context, settings: None, matrix: Matrix) -> Matrix:
    context.warn(
        "Each class is scaled on its own, as in Ghislieri's thesis. A shorter class has a lower "
        "maximum, so its recruitment looks higher even if the EMG is steady. Do not compare "
        "recruitment between the classes; `sls-standard-2` gives them one scale."
    )
    return matrix
