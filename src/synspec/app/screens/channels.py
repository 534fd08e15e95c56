"""Step 2: each channel beside its trace, with its muscle and side."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from nicegui import ui

from synspec.app import changes, sides
from synspec.app.fields import READING
from synspec.app.outline import Outline
from synspec.app.preview import Previewer
from synspec.app.screens import forms, parts
from synspec.app.study_file import OUTSIDE_EDIT
from synspec.app.tab import Tab
from synspec.app.whole_file import WholeFile
from synspec.app.work import Work
from synspec.errors import SynspecError
from synspec.model.recording import Channel
from synspec.model.units import volts_per
from synspec.report.words import as_words
from synspec.spec.builtin import vocabulary
from synspec.spec.muscles import MAX_MUSCLES, muscle_words
from synspec.spec.study import RecordingEntry

_UNUSED = ""
_COLUMNS = 400


@dataclass(frozen=True)
class _Row:
    """A channel. `guesses` are the muscles that its label may name, with their sides."""

    pickup: Any
    emg: bool = True
    doubt: str = ""
    guesses: tuple[Any, ...] = ()
    trace: str = ""
    size: str = ""


class ChannelsScreen(parts.Screen):
    """Lists one file's channels. The doubtful come first, and then keep their places."""

    def __init__(self, tab: Tab) -> None:
        super().__init__(tab)
        self._read: WholeFile | None = None
        self._rows: list[_Row] = []
        self._order: dict[str, int] = {}
        self._names: list[str] = []
        self._error, self._every = "", False

    async def draw(self, work: Work) -> None:
        """Read the file in view."""
        tab, (_, study, entry) = self.tab, self.tab.current()
        self._error = ""
        await work.do(partial(forms.look_up_sets, tab, entry))
        try:
            self._names = [
                own.name for own in await work.do(partial(tab.previewer.parts, study, entry))
            ]
            read = await work.do(partial(tab.previewer.whole_file, study, entry, tab.trial))
        except SynspecError as error:
            self._error, self._rows, self._read = str(error), [], None
            return
        if read is not self._read:
            self._rows = await work.do(partial(_rows_of, read))
            self._read, self._order = read, {}

    def show(self) -> None:
        """Draw the table, now that the flags are known."""
        tab, (_, study, entry) = self.tab, self.tab.current()
        source = entry.source
        muscle_of = {
            id(row): muscle
            for row in self._rows
            for muscle in source.mapped
            if changes.same_channel(source.channels[muscle], row.pickup)
        }
        rows = [row for row in self._rows if row.emg or self._every or id(row) in muscle_of]
        lines = [(row, muscle_of.get(id(row))) for row in rows[:MAX_MUSCLES]]
        lines += [
            (_unseen(source.channels[m]), m) for m in source.mapped if m not in muscle_of.values()
        ]
        warnings = {str(row.pickup): self._warnings(row, muscle) for row, muscle in lines}
        for label in sorted(warnings, key=lambda label: not warnings[label]):
            self._order.setdefault(label, len(self._order))
        with self.box.clear():
            with parts.row():
                side = sides.sides_analysed(study, entry)
                parts.choice(forms.SIDES, side, self._choose_side, "Side analysed", labelled=True)
                parts.file_choice(tab, self._names)
                forms.change_all(tab, self.show)
            if self._error and not tab.preview.error:
                parts.problem(parts.shown(tab, self._error))
            with parts.table(["Channel", "Whole file", "Muscle", "Side"]).classes("channels"):
                for row, muscle in sorted(lines, key=lambda line: self._order[str(line[0].pickup)]):
                    self._line(row, muscle, warnings[str(row.pickup)])
            if not all(row.emg for row in self._rows):
                parts.tick("Also list channels that do not look like EMG", self._every, self._list)
            parts.drawer(tab, f"{READING}, for this recording", self._reading)

    def _list(self, every: bool) -> None:
        self._every = every
        self.show()

    def _reading(self) -> None:
        file = self.tab.current()[0]
        forms.further_keys(self.tab, [own for own in map(file.entry, self.tab.targets()) if own])

    async def _choose_side(self, side: Any) -> None:
        tab, (file, study, entry) = self.tab, self.tab.current()
        ids, same, before = tab.targets(), True, file.raw
        if self._read and not sides.twin_of(file.with_left_out(), entry):
            unclear = sides.is_unclear(self._read, entry.source)
            if unclear and side == "both":
                same = False
            elif unclear:
                answer = await parts.ask(
                    f"The labels name no side. Are the channels that you mapped on the {side} leg?",
                    {"Yes, keep them": True, "No, I will choose that leg's channels": False},
                )
                if answer is None:
                    tab.refresh()
                    return
                same = answer
        read = partial(Previewer().whole_file, study)

        async def choose(work: Work) -> str:
            def first_file(own: RecordingEntry) -> WholeFile:
                work.update("Reading files", ids.index(own.id), len(ids))
                return read(own)

            plan = partial(sides.choose_side, file, ids, side, first_file, same_channels=same)
            try:
                change = await work.do(plan)
                if file.raw != before:
                    raise SynspecError(OUTSIDE_EDIT)
                return tab.save(tab.noting_skipped(change, ids))
            except SynspecError as error:
                raise SynspecError(f"Not changed. {error}") from None

        tab.start("Choosing the side", "Channels", choose)

    def _warnings(self, row: _Row, muscle: str | None) -> list[str]:
        flags = [f for f in self.tab.preview.flags if muscle in f.muscles and not f.accepted]
        # Choosing a muscle settles a doubt about the label, and one about the signal is a flag.
        settled = muscle and row.trace and not self.tab.preview.error
        own = [row.doubt] if row.doubt and not settled else []
        if row.doubt and not muscle and row.guesses:
            own[0] += f" (perhaps {' or '.join(as_words(g.muscle) for g in row.guesses[:3])})"
        return [*own, *dict.fromkeys(flag.label for flag in flags)]

    def _line(self, row: _Row, muscle: str | None, warnings: list[str]) -> None:
        file, study, entry = self.tab.current()
        side, label = entry.source.side, str(row.pickup)
        base = (muscle or _UNUSED).removesuffix("_contra")
        guessed = any(guess.name_for(side).endswith("_contra") for guess in row.guesses[:1])
        contra = muscle.endswith("_contra") if muscle else guessed

        def assign(base: str, contra: bool) -> None:
            name = base + ("_contra" if contra else "") if base else None
            ids = self.tab.targets()
            self.tab.edit_all(partial(changes.assign, file, ids, entry, row.pickup, name), ids)

        names = [base, *(guess.muscle for guess in row.guesses)]
        names += sorted([*vocabulary(), *study.protocol.vocabulary])
        options = {_UNUSED: "Not analysed"} | {name: muscle_words(name) for name in names if name}
        other = {"left": "right", "right": "left", None: "other"}[side]
        with ui.element("tr"):
            with parts.cell(label):
                for warning in warnings:
                    ui.label(warning).classes("badge warning")
            with parts.cell().classes("wide"):
                box = f'viewBox="0 0 {_COLUMNS} 100" preserveAspectRatio=none role=img'
                with parts.named(ui.element("svg").props(box), f"Trace of {label}"):
                    ui.element("polyline").props["points"] = row.trace
                parts.hint(row.size)
            with parts.cell():
                act = partial(assign, contra=contra)
                parts.choice(options, base, act, f"Muscle of {label}", search=True)
            with parts.cell():
                if muscle:
                    legs = {False: side or "analysed", True: other}
                    parts.choice(legs, contra, partial(assign, base), f"Side of {label}")


def _unseen(pickup: Any) -> _Row:
    """Make the row of a pair, of a site on a grid, or of a label that the file lacks."""
    return _Row(pickup, doubt="is not in this file" if isinstance(pickup, str) else "")


def _rows_of(whole: WholeFile) -> list[_Row]:
    verdicts = whole.emg.labels
    return [
        _Row(c.label, True, own.doubt, own.matches, *_trace(c))
        if (own := verdicts.get(c.label))
        else _Row(c.label, False, "", (), *_trace(c))
        for c in whole.recording.channels
    ]


def _trace(channel: Channel) -> tuple[str, str]:
    """Give the points of a channel's line, and its range in words."""
    times, values = Outline(channel).between(channel.start_s, channel.end_s, _COLUMNS)
    if not (known := np.isfinite(values)).any():
        return "0,50", "no samples"
    times, values = times[known], values[known]
    low, high = values.min(), values.max()
    x = _COLUMNS * (times - channel.start_s) / (channel.end_s - channel.start_s)
    y = 50 - 96 * (values - (low + high) / 2) / ((high - low) or 1)
    points = " ".join(f"{a:.1f},{b:.0f}" for a, b in zip(x, y, strict=True))
    if (volts := volts_per(channel.unit)) and (high - low) * volts < 0.1:
        return points, f"range {(high - low) * volts * 1e6:.0f} µV"
    return points, f"range {high - low:.3g} {channel.unit}"
