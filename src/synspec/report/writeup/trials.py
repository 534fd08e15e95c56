"""Phrases for where trials came from, and for their time base."""

from collections.abc import Iterator

from synspec.errors import count, joined
from synspec.graph.tasks.trials.labels import label_name, label_words
from synspec.model.result import Result
from synspec.report.writeup.phrases import phrase, register_words
from synspec.report.writeup.segments import edit_sentences, segment_sentences
from synspec.spec.protocol import Protocol
from synspec.spec.source import Source
from synspec.spec.trial_source import TrialsFromEvents, TrialsFromFiles, TrialsFromTable
from synspec.spec.trials import Binned, Epochs, RealTime, Stretched

# Sources follow "Trials were".
register_words(
    {
        TrialsFromFiles: "taken as they had been cut",
        TrialsFromEvents: "delimited by the events stored with the recording",
        TrialsFromTable: "delimited by times given in a table",
    }
)


def _span(span: tuple[float, float]) -> str:
    return "from {:g} to {:g} s".format(*span)


# Time bases follow "Each trial was".
@phrase.register
def _stretched(time: Stretched) -> str:
    window = f"taken {_span(time.window_s)} about its onset and " if time.window_s else ""
    return f"{window}resampled linearly to {time.points} points"


@phrase.register
def _real(time: RealTime) -> str:
    return f"sampled every {time.step_ms:g} ms {_span(time.window_s)} about its onset"


@phrase.register
def _binned(time: Binned) -> str:
    if isinstance(time.bins, int):
        return f"averaged in {time.bins} equal bins" if time.bins > 1 else "averaged over time"
    return (
        f"averaged in {count(time.points, 'bin')} about its onset ({joined(map(_span, time.bins))})"
    )


@phrase.register
def _epochs(rules: Epochs) -> str:
    sentences = [f"Each trial was {phrase(rules.time)}."]
    if tonic := rules.tonic:
        sentences.append(
            f"Tonic activity was subtracted: the mean {_span(tonic.before_s)} about the onset, the "
            f"mean {_span(tonic.after_s)} after the end, and a straight line between onset and end."
        )
    if rules.average_by:
        which = "All trials"
        if rules.average_by != "all":
            which = (
                f"Trials of the same {joined(label_words(label_name(n)) for n in rules.average_by)}"
            )
        sentences.append(f"{which} were averaged.")
    return " ".join(sentences)


@segment_sentences.register
def _of_trials(rules: Epochs, result: Result, protocol: Protocol, source: Source) -> Iterator[str]:
    yield f"Trials were {phrase(source.trials)}."
    for name, values in source.trials.leave_out.items():
        yield f"Those whose {name} was {' or '.join(values)} were left out."
    yield phrase(rules)
    for analysis in result.analyses.values():
        if tonic := analysis.tables.get("tonic"):
            lost = tonic["clipped_percent"]
            yield (
                f"Setting the negative phasic activity to zero removed {lost.min():.0f} to "
                f"{lost.max():.0f} % of its area, depending on the muscle."
            )
    yield from edit_sentences(source, "trial")
