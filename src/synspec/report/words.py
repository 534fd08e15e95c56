"""Names and numbers as people say them."""

from synspec.errors import count
from synspec.model.result import Analysis
from synspec.spec.muscles import parse_muscle


def spoken(name: str) -> str:
    """Turn a snake_case name into words."""
    return name.replace("_", " ")


def muscle_words(name: str) -> str:
    """Spell a muscle for a figure."""
    muscle = parse_muscle(name)
    notes = ", ".join(filter(None, [spoken(muscle.region), "contra" * muscle.contra]))
    return spoken(muscle.base).capitalize() + (f" ({notes})" if notes else "")


def headline(analysis: Analysis) -> str:
    """Give an analysis's answer in one line."""
    rank = analysis.rank
    answer = (
        f"{count(rank, 'synergy')}, VAF {analysis.vaf[rank]:.1f} %" if rank else "no rank chosen"
    )
    found = count(len(analysis.segments), "cycle" if analysis.points else "window")
    return f"{answer}, from {len(analysis.kept)} of {found} in {count(analysis.groups, 'group')}"
