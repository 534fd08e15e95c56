"""The methods of a comparison, in words."""

from collections.abc import Iterator

from synspec.errors import count, joined
from synspec.group.compare import settings_of
from synspec.group.outcomes import is_detail, outcome_label
from synspec.group.statistics import WITHHELD_FOR_SCALE
from synspec.methods.effect_tables import ALPHA
from synspec.methods.permutation import PERMUTATIONS
from synspec.model.findings import Findings
from synspec.model.table import Table

_TESTS = {
    ("paired t", "Wilcoxon signed-rank"): "Paired contrasts used the t-test, or Wilcoxon's "
    "signed-rank test where Lilliefors' test rejected normality.",
    ("Welch t", "Mann-Whitney U"): "Independent groups were compared by Welch's t-test, or by the "
    "Mann–Whitney test where Lilliefors' test rejected normality.",
    ("Tukey",): "Each two independent groups were compared by the Tukey–Kramer test.",
}


def comparison_sentences(found: Findings) -> Iterator[str]:
    """Say how synergies were matched and tested."""
    settings, tables = settings_of(found), found.tables
    if settings.get("equal_lengths") == "yes":
        yield (
            "To remove the effect of duration, the longer class of windows of each recording was "
            "factorized again on as many evenly spread windows as its shorter one had."
        )
    rank = settings.get("rank", "own")
    at = "each recording's own number" if rank == "own" else f"a common number of {rank}"
    yield (
        f"At {at}, the synergies of {count(len(set(tables['members']['subject'])), 'subject')} "
        f"were matched one to one by k-means on their {settings.get('match_by', 'weights')} "
        "(cosine distance)."
    )
    tests = tables["statistics"]
    if len(tests) and len(done := tests.where(tests["p"] >= 0)):
        yield from _test_sentences(done, settings)
    if any(name in WITHHELD_FOR_SCALE for name in tests["test"].tolist()):
        yield "Outcomes that depend on amplitude were tested only between analyses on one scale."
    if tables.get("profiles"):
        yield (
            "As exploratory analyses, each factor was crossed with synergy and with muscle in "
            "two-way ANOVAs with repeated measures, followed by Tukey's test."
        )
    if curves := tables.get("curves"):
        shapes = ", each divided by its mean where the analyses shared no scale"
        yield (
            f"Mean activations and envelopes{shapes + ',' if 'shape' in curves['tested'] else ''} "
            "were explored by statistical parametric mapping, with each curve's threshold taken "
            f"from its largest t or F in up to {PERMUTATIONS} permutations."
        )


def _test_sentences(done: Table, settings: dict[str, str]) -> Iterator[str]:
    rows = done.rows()
    effects = dict.fromkeys(
        f"{r['effect']} ({r['design']} subjects)" for r in rows if r["contrast"]
    )
    wholes = dict.fromkeys(outcome_label(r["outcome"]) for r in rows if not is_detail(r["kind"]))
    details = (
        ["the measures of single synergies and muscles"]
        if any(map(is_detail, done["kind"]))
        else []
    )
    yield (
        f"With the subject as the unit, {joined(effects).replace('_', ' ')} "
        f"{'was' if len(effects) == 1 else 'were'} tested on these outcomes: "
        f"{'; '.join([*wholes, *details])}."
    )
    used = dict.fromkeys(done["test"].tolist())
    if anovas := dict.fromkeys(row["test"] for row in rows if not row["contrast"]):
        yield (
            f"Effects were tested by {joined(anovas)} (type III), with the Greenhouse–Geisser "
            "correction for any within subjects."
        )
    yield from (sentence for names, sentence in _TESTS.items() if used.keys() & names)
    if not settings:  # an earlier release's
        yield "Each kind of outcome was corrected on its own, by Bonferroni's method."
        return
    if primary := settings["primary"]:
        yield (
            f"The primary outcome was {outcome_label(primary)}, whose tests were held to a "
            f"familywise error rate of {ALPHA} by Bonferroni's method; all others were exploratory."
        )
    else:
        yield (
            f"The familywise error rate over all {count(len(done), 'test')} was held at {ALPHA} by "
            "Bonferroni's method, with equal shares for the outcomes of whole recordings and for "
            "those of single synergies and muscles."
        )
    yield "Differences and Hedges' g are given with 95 % confidence intervals."
