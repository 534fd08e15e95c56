"""A result's headline numbers, for people."""

from synspec.cli.output import print_table, warn
from synspec.model.flags import beside_flags
from synspec.model.result import Analysis, Result
from synspec.model.uncertainty import uncertainty_lines


def print_result(result: Result) -> None:
    """Print the flags, each analysis's rank, fit and weights, then the warnings."""
    print(f"Recording  {result.recording}")
    print(f"Protocol   {result.provenance.protocol['name']} ({result.fingerprint})")
    for flag in result.flags:
        print(f"Flag       {flag}")
    for name, analysis in result.analyses.items():
        _print_analysis(name, analysis, result.muscles)
    for warning in beside_flags(result.warnings, result.flags):
        warn(warning)


def _print_analysis(name: str, analysis: Analysis, muscles: tuple[str, ...]) -> None:
    print(f"\n{name}: {analysis.headline}\n")
    print_table(
        ["Rank", "VAF %", "Chosen by"],
        (
            (
                n,
                f"{vaf:.1f}",
                ", ".join(by for by, choice in analysis.rank_by.items() if choice == n),
            )
            for n, vaf in analysis.vaf.items()
        ),
    )
    if criteria := analysis.tables.get("rank_criteria"):
        print(f"\n{criteria.description}")
    for line in uncertainty_lines(analysis.tables):
        print(f"  {line}")
    if analysis.chosen:
        weights = analysis.chosen.mean_weights
        print()
        print_table(
            ["Weights", *(f"S{n}" for n in range(1, weights.shape[1] + 1))],
            ((m, *(f"{w:.2f}" for w in row)) for m, row in zip(muscles, weights, strict=True)),
        )
