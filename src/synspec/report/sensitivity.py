"""What the reports of a sweep and of channel loss share: a part for each analysis."""

from collections.abc import Iterator

from synspec.model.table import Table
from synspec.report.words import as_words

MOST_DRAWN = 12  # recordings
PLACE = ("recording", "analysis")


def parts(*tables: Table) -> Iterator[tuple[str, list[Table]]]:
    """Split tables by the recording and analysis of the first one's rows."""
    places = list(dict.fromkeys(zip(*(tables[0][key].tolist() for key in PLACE), strict=True)))
    several = len({analysis for _, analysis in places} - {""}) > 1
    for recording, analysis in places:
        own = [t.matching(recording=recording, analysis=analysis) for t in tables]
        yield f"{recording}, {as_words(analysis)}" if several else recording, own


def summed_up(lines: list[str]) -> list[str]:
    """Cut the answer down to the analyses that are drawn."""
    more = len(lines) - MOST_DRAWN
    return lines[:MOST_DRAWN] + ([f"{more} more are below, as tables."] if more > 0 else [])
