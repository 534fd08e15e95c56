"""A result's headline numbers, for people."""

from collections.abc import Iterator

from synspec.cli.output import print_table, warn
from synspec.model.flags import Flag, beside_flags
from synspec.model.result import Analysis, Result
from synspec.model.uncertainty import uncertainty_lines
from synspec.spec.fixes import fix_as_yaml, where_to_paste
from synspec.spec.rank import criterion_label


def print_result(result: Result) -> None:
    """Print the flags, each analysis's rank, fit and weights, then the warnings."""
    print(f"Recording  {result.recording}")
    print(f"Protocol   {result.provenance.protocol['name']} ({result.fingerprint})")
    for flag in result.flags:
        print(*flag_lines(flag, result.recording), sep="\n")
    for name, analysis in result.analyses.items():
        _print_analysis(name, analysis, result.muscles)
    printed = {own.description for a in result.analyses.values() for own in a.tables.values()}
    for warning in beside_flags(result.warnings, result.flags):
        if warning not in printed:
            warn(warning)


def flag_lines(flag: Flag, recording: str) -> Iterator[str]:
    """Yield a flag, and then each of its fixes as lines that can be pasted into the study."""
    yield f"Flag       {flag}"
    for number, fix in enumerate(() if flag.accepted else flag.fixes):
        yield f"{'Or' if number else 'Fix':<10} {fix.label}. {where_to_paste(fix, recording)}"
        yield from ("", *fix_as_yaml(fix).splitlines(), "")


def _print_analysis(name: str, analysis: Analysis, muscles: tuple[str, ...]) -> None:
    print(f"\n{name}: {analysis.headline}\n")
    print_table(
        ["Synergies", "VAF (%)", "Chosen by"],
        (
            (
                n,
                f"{vaf:.1f}",
                ", ".join(
                    criterion_label(by) for by, choice in analysis.rank_by.items() if choice == n
                ),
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
