"""The methods of a comparison, in words."""

from collections.abc import Iterator

import numpy as np

from synspec.errors import count, joined
from synspec.group.compare import settings_of
from synspec.group.outcomes import FACTOR_PREFIX, is_circular, is_detail, outcome_label
from synspec.group.sides import SIDE
from synspec.group.statistics import WITHHELD_FOR_SCALE
from synspec.methods.effect_tables import ALPHA
from synspec.methods.permutation import PERMUTATIONS
from synspec.methods.regression import LINEAR_MODEL, MIXED_MODEL
from synspec.methods.statistics import BOTH
from synspec.methods.welch import WELCH_ANOVA
from synspec.model.findings import Findings
from synspec.model.table import Table
from synspec.report.words import as_words
from synspec.spec.muscles import muscles_in_prose

_TESTS = {
    (WELCH_ANOVA,): "Effects were tested by Welch's ANOVA (type III, in Johansen's form), which "
    "does not assume equal variances; those of a repeated factor with over two levels took Box's "
    "degrees of freedom, which extend the Greenhouse–Geisser correction.",
    ("paired t", "Wilcoxon signed-rank"): "Paired contrasts used the t-test, or Wilcoxon's "
    "signed-rank test where Lilliefors' test rejected normality.",
    ("Games-Howell",): "Each two independent groups were compared by the Games–Howell test.",
    ("Tukey",): "Each two independent groups were compared by the Tukey–Kramer test.",
    (LINEAR_MODEL,): "Linear models were fitted by least squares (statsmodels).",
    (MIXED_MODEL,): "Repeated measures were fitted by linear mixed models with a random intercept "
    "for each subject (REML, statsmodels), which keep subjects who missed a level.",
}
_AGREEMENT = (
    "Where Lilliefors' test rejected normality, the test for unequal variances had to agree with "
    "its classical counterpart (Mann–Whitney's, Tukey's or the F test), and the larger p was taken."
)


def comparison_sentences(found: Findings) -> Iterator[str]:
    """Say how synergies were matched and tested."""
    settings, tables = settings_of(found), found.tables
    if settings.get("equal_lengths") == "yes":
        yield (
            "To remove the effect of duration, the longer class of windows of each recording was "
            "factorized again on as many evenly spread windows as its shorter one had."
        )
    if settings.get("common_muscles") == "yes":
        yield (
            "For the comparison, each recording was factorized again on the muscles that all had "
            f"({muscles_in_prose(settings['muscles'].split(', '))})."
        )
    rank = settings.get("rank", "own")
    at = "each recording's own number" if rank == "own" else f"a common number of {rank}"
    yield (
        f"At {at}, the synergies of {count(len(set(tables['members']['subject'])), 'subject')} "
        f"were matched one to one by k-means on their {settings.get('match_by', 'weights')} "
        "(cosine distance)."
    )
    if "combined" in tables["members"].columns and tables["members"]["combined"].any():
        yield (
            "Weights and activations were then clustered separately, and a synergy was called "
            "combined unless both kept it in its cluster; combined synergies "
            f"({tables['members']['combined'].sum()} of {len(tables['members'])}) were left out of "
            "the mean synergies, but not out of the tests."
        )
    tests = tables["statistics"]
    done = tests.where(tests["p"] >= 0) if len(tests) else tests
    slopes = tables.get("slopes")
    if len(done):
        yield from _outcome_sentences(done)
    if len(done) and done.matching(effect=SIDE, design="within"):
        sides = tables["outcomes"].columns.get(FACTOR_PREFIX + SIDE, ())
        rest = "; for subjects with no side stated the two were averaged" if "" in sides else ""
        yield f"Each leg was analysed on its own, and side was a factor within subjects{rest}."
    yield from _adjustment_sentences(found)
    yield from _test_sentences([*done["test"], *(slopes["test"] if slopes else ())], done, settings)
    if len(done):
        yield from _correction_sentences(done, settings)
    if any(name in WITHHELD_FOR_SCALE for name in tests["test"].tolist()):
        yield "Outcomes that depend on amplitude were tested only between analyses on one scale."
    if settings.get("foot_strikes") == "no":
        yield "Timing within the cycle was not tested, because some recordings had no foot strikes."
    if tables.get("reliability"):
        yield (
            f"Reliability over {as_words(settings['retest'])} was given by the intraclass "
            "correlation for absolute agreement of single measurements, ICC(A,1), with McGraw and "
            "Wong's 95 % confidence interval; by the standard error of measurement (SEM), which "
            "included the variance between visits; and by the minimal detectable change, "
            "1.96 × √2 × SEM."
        )
    yield from _exploratory_sentences(found)


def _exploratory_sentences(found: Findings) -> Iterator[str]:
    if profiles := found.tables.get("profiles"):
        used = {name.partition(BOTH)[0] for name in profiles["test"].tolist()}
        how = (
            " that allowed for unequal variances, followed by the Games–Howell test between groups "
            "and Tukey's within subjects"
            if WELCH_ANOVA in used
            else ", followed by Tukey's test"
        )
        yield (
            "As exploratory analyses, each factor was crossed with synergy and with muscle in "
            f"two-way ANOVAs with repeated measures{how}."
        )
    if curves := found.tables.get("curves"):
        shapes = ", each divided by its mean where the analyses shared no scale"
        yield (
            f"Mean activations and envelopes{shapes + ',' if 'shape' in curves['tested'] else ''} "
            "were explored by statistical parametric mapping, with each curve's threshold taken "
            f"from its largest t or F in up to {PERMUTATIONS} permutations."
        )
        if "bootstrapped" in curves.columns and curves["bootstrapped"].any():
            yield (
                "Where curves were compared between groups or adjusted, the statistic allowed for "
                "unequal variances, as Welch's does, and it also had to exceed the thresholds of "
                "two bootstraps of the residual curves: a wild one, and one that drew from the "
                "curves of all groups and rescaled them to each group's spread."
            )
    if found.tables.get("reconstruction"):
        yield (
            "For cross-reconstruction, each recording's envelopes were fitted by non-negative "
            "least squares with the same subject's weights from another level, and the VAF was "
            "compared with its own and with the 95th percentile for weights shuffled among muscles."
        )


def _outcome_sentences(done: Table) -> Iterator[str]:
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
    if any(is_circular(row["outcome"]) for row in rows):
        yield (
            "Centres of activity are circular, so the cycle was cut open in the widest gap between "
            "them before they were tested."
        )


def _adjustment_sentences(found: Findings) -> Iterator[str]:
    if covariates := found.tables.get("covariates"):
        names = [outcome_label(name) for name in dict.fromkeys(covariates["covariate"].tolist())]
        yield (
            f"The models included {joined(names)} as "
            f"{'linear covariates' if names[1:] else 'a linear covariate'}, with one slope for all "
            "subjects; slopes are given with 95 % confidence intervals, and were corrected as a "
            "family of their own."
        )
    if block := settings_of(found).get("block"):
        yield f"The models included {as_words(block)} as a fixed effect."


def _test_sentences(names: list[str], done: Table, settings: dict[str, str]) -> Iterator[str]:
    # Findings of earlier releases have the classical tests, and do not say so.
    classical = settings.get("tests", "classical") == "classical"
    used = {name.partition(BOTH)[0] for name in names}
    wholes = dict.fromkeys(r["test"].partition(BOTH)[0] for r in done.rows() if not r["contrast"])
    if anovas := [n for n in wholes if n not in (WELCH_ANOVA, LINEAR_MODEL, MIXED_MODEL)]:
        yield (
            f"Effects were tested by {joined(anovas)} (type III), with the Greenhouse–Geisser "
            "correction for any within subjects."
        )
    yield from (sentence for own, sentence in _TESTS.items() if used.intersection(own))
    if used & {LINEAR_MODEL, MIXED_MODEL}:
        yield (
            "The models' tests assumed equal variances."
            if classical
            else "The models' tests used the cluster-robust covariance CR2 with Satterthwaite's "
            "degrees of freedom, and so did not assume equal variances."
        )
    if used & {"Welch t", "Mann-Whitney U"}:
        other = ", or by the Mann–Whitney test where Lilliefors' test rejected normality"
        yield f"Independent groups were compared by Welch's t-test{other if classical else ''}."
    if any(name.partition(BOTH)[1] for name in names):
        yield _AGREEMENT


def _correction_sentences(done: Table, settings: dict[str, str]) -> Iterator[str]:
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
    sizes = "Differences" if np.isnan(done["g_low"]).all() else "Differences and Hedges' g"
    yield f"{sizes} are given with 95 % confidence intervals."
