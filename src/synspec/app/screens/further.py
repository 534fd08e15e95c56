"""What is made from a study's results: a comparison, a check, norms, an assessment, copies."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

from nicegui import ui
from nicegui.events import UploadEventArguments

from synspec.api.output import save
from synspec.api.sharing import share
from synspec.app import settings
from synspec.app.fields import column_title, detail_text
from synspec.app.screens import parts
from synspec.app.screens.protocol import standard_choice
from synspec.app.tab import Tab
from synspec.app.work import Work
from synspec.conform.check import check
from synspec.conform.stored import find_runs
from synspec.errors import SynspecError, count, listing
from synspec.group.common_muscles import FEWEST_MUSCLES, common_to
from synspec.group.compare import compare
from synspec.group.covariates import is_number
from synspec.group.norms import Norms, assess, load_norms, norms
from synspec.group.norms.file import MAX_NORMS_BYTES
from synspec.group.norms.legs import differences
from synspec.group.selection import admit
from synspec.report.assessment import write_assessment
from synspec.report.comparison import comparison_answer
from synspec.report.conformance import check_page
from synspec.report.words import as_words
from synspec.sharing.fields import NO_FIELD, SharedFields
from synspec.sharing.key import default_key
from synspec.sharing.sending import fields_of
from synspec.spec.muscles import in_order, muscles_in_prose
from synspec.spec.study import SUBJECT_FIELDS, RecordingEntry
from synspec.spec.study_loading import Study
from synspec.study.outcomes import explain

_NONE = ""
_MOST_NUMBERED_LEVELS = 6  # our choice: a column with more numbers is a measurement
_GAIT_MEASURES = ("speed_m_s", "stride_time_s", "cadence_per_min", "stance_percent")


@dataclass
class Answer:
    """What a button gave.

    Attributes
    ----------
    reports : dict of str to Path
        By their titles.
    command : sequence
        The arguments of the command that gives the same.
    norms : Path or None
        The norms that were made.
    leaving : SharedFields or None
        What would leave with shared copies.
    """

    lines: Sequence[str] = ()
    reports: dict[str, Path] = field(default_factory=dict)
    warnings: Sequence[str] = ()
    command: Sequence[object] = ()
    left_out: Sequence[str] = ()
    norms: Path | None = None
    leaving: SharedFields | None = None


# Is given each recording's result by its id, and runs on the worker thread.
Action: TypeAlias = Callable[[Mapping[str, Path], Work], Answer]


@dataclass(frozen=True)
class Further:
    """What each of these forms is given. `start` brings the results up to date, and then acts."""

    tab: Tab
    start: Callable[[Action], None]
    answer: Answer

    @property
    def out(self) -> Path:
        """The folder of the results."""
        return self.tab.workspace.results_of(self.tab.current()[0])

    def one(self, name: str, options: Mapping[str, str], none: str = "None") -> str:
        """Add a choice that is remembered, and give what is chosen."""
        chosen = own if (own := self.tab.kept.get(name)) in options else _NONE
        parts.choice(
            {_NONE: none, **options}, chosen, partial(self.keep, name), name, labelled=True
        )
        return str(chosen)

    def several(self, name: str, options: Mapping[str, str]) -> Callable[[], list[str]]:
        """Add a choice of several that is remembered, and give what tells the chosen ones."""

        def chosen() -> list[str]:
            return [own for own in self.tab.kept.get(name, ()) if own in options]

        parts.choices(dict(options), chosen(), partial(self.tab.kept.__setitem__, name), name)
        return chosen

    def keep(self, name: str, value: Any) -> None:
        """Remember a choice, and draw the form for it."""
        self.tab.kept[name] = value
        self.tab.refresh()

    def recordings(self, noun: str) -> Callable[[], list[str]]:
        """Add a choice of levels and a box for each recording. Give what tells the chosen ones."""
        entries, levels = self.tab.recordings(), _levels(self.tab.current()[1])
        unticked: set[str] = self.tab.kept.setdefault(f"not {noun}", set())
        with parts.row():
            for name, own in levels.items():
                if len(own) > 1 and not (
                    len(own) > _MOST_NUMBERED_LEVELS and all(map(is_number, own))
                ):
                    title = f"{column_title(name)} of the {noun}"
                    if level := self.one(title, dict(zip(own, own, strict=True)), "All"):
                        entries = [e for e in entries if _factors(e).get(name) == level]

        def tick(name: str, on: bool) -> None:
            (unticked.discard if on else unticked.add)(name)

        with parts.row().classes("people"):
            for name in (entry.id for entry in entries):
                parts.tick(
                    name, name not in unticked, partial(tick, name), f"{name} among the {noun}"
                )
        return lambda: [entry.id for entry in entries if entry.id not in unticked]


def _factors(entry: RecordingEntry) -> dict[str, str]:
    return ({"side": entry.source.side} if entry.source.side else {}) | dict(entry.factors)


def _levels(study: Study) -> dict[str, list[str]]:
    """Give the levels of each factor, and of the side."""
    levels: dict[str, dict[str, None]] = {}
    for entry in study.recordings:
        for name, level in _factors(entry).items():
            levels.setdefault(name, {})[level] = None
    return {name: list(own) for name, own in levels.items()}


def _titled(names: Iterable[str]) -> dict[str, str]:
    return {name: column_title(name) for name in names}


def _varying(study: Study) -> dict[str, str]:
    return _titled(name for name, own in _levels(study).items() if len(own) > 1)


def _paths(results: Mapping[str, Path], ids: Collection[str], noun: str) -> list[Path]:
    if not (paths := [path for name, path in results.items() if name in ids]):
        raise SynspecError(f"None of the chosen {noun} has a result. Tick at least one that has.")
    return paths


def _named(paths: Sequence[Path], out: Path) -> list[Path]:
    """Give the arguments that name some results: their folder, if it holds just those.

    The order of results can matter, so the functions are given the same arguments as the commands.
    """
    others = (path for path in out.rglob("*.nwb") if path not in paths)
    return [*paths] if next(others, None) else [out]


def _options(**given: str | Sequence[str]) -> Iterator[str]:
    for name, values in given.items():
        for value in filter(None, [values] if isinstance(values, str) else values):
            yield from (f"--{name}", value)


def compare_form(page: Further) -> None:
    """Ask what to test, and what to adjust for."""
    tab, study, out = page.tab, page.tab.current()[1], page.out
    subjects = [entry.subject for entry in study.recordings if entry.subject]
    numbers = [name for name, own in _levels(study).items() if all(map(is_number, own))]
    numbers += [name for name in ("age", "weight_kg") if any(getattr(s, name) for s in subjects)]
    numbers += _GAIT_MEASURES if study.protocol.traits.on_foot else ()
    parts.heading("Compare")
    parts.hint(
        "Match synergies across recordings, and test up to three factors; by default those that "
        "vary. Factors such as group, visit or site are columns under Files."
    )
    with parts.row():
        factors = page.several("Factors", _varying(study))
        covariates = page.several("Covariates", _titled(numbers))
        block = page.one("Site", _varying(study))
        retest = page.one("Test-retest between", _varying(study))
    differ = len({entry.source.muscles_for(study.protocol) for entry in study.recordings}) > 1
    key = "Only the muscles that all have"
    if differ:
        parts.tick(key, tab.kept.get(key, False), partial(tab.kept.__setitem__, key))

    def compared(results: Mapping[str, Path], _: Work) -> Answer:
        paths, common = _named([*results.values()], out), differ and tab.kept.get(key, False)
        found = compare(
            paths,
            factors=factors(),
            covariates=covariates(),
            block=block or None,
            retest=retest or None,
            muscles="common" if common else "own",
            primary=study.primary_outcome or None,
        )
        options = _options(
            factor=factors(),
            covariate=covariates(),
            block=block,
            retest=retest,
            muscles="common" if common else "",
        )
        command = ["compare", *paths, *options, "-o", out / "comparison"]
        reports = {"Report of the comparison": save(found, out / "comparison")}
        return Answer(comparison_answer(found), reports, found.warnings, command)

    parts.button("Compare", partial(page.start, compared), main=True)


def check_form(page: Further) -> None:
    """Ask for the standard."""
    file, out = page.tab.current()[0], page.out
    parts.heading("Check")
    parts.hint("See whether the results meet a standard, so that labs can pool them.")
    with parts.row():
        standard = standard_choice(page.tab)

    def checked(results: Mapping[str, Path], _: Work) -> Answer:
        if not standard:
            raise SynspecError("Choose a standard first.")
        paths = _named([*results.values()], out)
        found = check(paths, settings.protocol_named(file, standard))
        command = ["check", *paths, "--against", standard, "-o", out / "check"]
        reports = {"Report of the check": save(found, out / "check")}
        return Answer(check_page(found).answer[:2], reports, command=command)

    parts.button("Check", partial(page.start, checked), main=True)


def norms_form(page: Further) -> None:
    """Ask which recordings are the healthy controls."""
    tab, study, path = page.tab, page.tab.current()[1], page.out / "norms.json"
    every = in_order({m for e in study.recordings for m in e.source.muscles_for(study.protocol)})
    parts.heading("Make norms")
    parts.hint("Choose the healthy controls, in one condition. Norms hold nothing that names them.")
    controls = page.recordings("controls")
    with parts.row():
        muscles = page.several("Muscles", {muscle: as_words(muscle) for muscle in every})
        days = {k: v for k, v in _varying(study).items() if k != "side"}
        retest = page.one("Repeated visits (test-retest)", days)
        parts.hint("With no muscle chosen, the norms have those that all controls have.")

    def normed(results: Mapping[str, Path], _: Work) -> Answer:
        paths = _named(_paths(results, controls(), "controls"), path.parent)
        made = norms(paths, path, muscles=muscles() or None, retest=retest or None)
        tab.kept["Norms"] = name = path.relative_to(tab.workspace.folder).as_posix()
        lines = [f"Wrote {name}: {_norms_in_words(made)}"]
        lines += [] if made.left_out else ["No chosen control was left out."]
        options = _options(muscles=",".join(muscles()), retest=retest)
        command = ["norms", *paths, *options, "-o", path]
        warnings = made.warnings[len(made.left_out) :]
        return Answer(lines, {}, warnings, command, made.left_out, path)

    with parts.row():
        parts.button("Make norms", partial(page.start, normed), main=True)
        if made := page.answer.norms:
            parts.button("Download the norms", lambda: ui.download(made.read_bytes(), made.name))


def _norms_in_words(found: Norms) -> str:
    return (
        f"{count(found.subjects, 'control')}, protocol {found.protocol['name']}, "
        f"{count(len(found.muscles), 'muscle')} ({muscles_in_prose(found.muscles)})."
    )


def assess_form(page: Further) -> None:
    """Ask for the norms, which may come from another folder or lab, and for the patients."""
    tab, out = page.tab, page.out / "assessment"
    workspace = tab.workspace

    async def load(event: UploadEventArguments) -> None:
        try:
            name = workspace.add_norms(event.file.name, await event.file.read())
        except (SynspecError, OSError) as error:
            tab.tell(f"Not loaded. {explain(error)}", True)
            tab.refresh()
        else:
            tab.tell(f"Copied the norms to {name}.", False)
            page.keep("Norms", name)

    def refuse() -> None:
        tab.tell(
            f"Not loaded. Norms are a .json file of at most {MAX_NORMS_BYTES // 10**6} MB.", True
        )

    parts.heading("Assess")
    parts.hint("Score each leg against the norms of healthy controls.")
    with parts.row():
        names = workspace.norms()
        chosen = page.one("Norms", dict(zip(names, names, strict=True)))
        upload = ui.upload(
            auto_upload=True, max_file_size=MAX_NORMS_BYTES, on_upload=load, on_rejected=refuse
        )
        upload.props("accept=.json").classes("hidden")
        # Browsers open the dialog for files only in direct answer to a click.
        parts.button("Load norms from elsewhere…", lambda: None).on(
            "click", js_handler=f"() => getElement({upload.id}).$refs.qRef.pickFiles()"
        )
    if chosen:
        _describe_norms(tab, workspace.folder / chosen)
    patients = page.recordings("patients")

    def assessed(results: Mapping[str, Path], _: Work) -> Answer:
        paths = _named(_paths(results, patients(), "patients"), out.parent)
        found = assess(paths, workspace.folder / chosen)
        reports = write_assessment(found, out)
        titles = (f"Assessment of {person.name}" for person in found.people)
        lines = [
            f"{own.leg.about.recording}: walk-DMC {own.walk_dmc:.0f}, on "
            f"{count(len(own.leg.muscles), 'muscle')}."
            for own in found.recordings
        ]
        lines += ["Judge these by the report, which has the controls' limits and any flags."]
        command = ["assess", *paths, "--norms", chosen, "-o", out]
        return Answer(lines, dict(zip(titles, reports, strict=True)), found.warnings, command)

    parts.button("Assess", partial(page.start, assessed), main=True).enabled = bool(chosen)


def _describe_norms(tab: Tab, path: Path) -> None:
    """Say what some norms hold, and offer their protocol if the study has another."""
    study = tab.current()[1]
    try:
        found = load_norms(path)
        theirs = found.stored_protocol()
    except SynspecError as error:
        parts.problem(parts.shown(tab, str(error)))
        return
    ui.label(_norms_in_words(found)).classes("fine")
    shared = {
        entry.id: common_to([found.muscles, entry.source.muscles_for(study.protocol)])
        for entry in tab.recordings()
    }
    if few := [name for name, own in shared.items() if len(own) < FEWEST_MUSCLES]:
        with ui.element().classes("warning stack"):
            ui.label(
                f"{listing(few, most=6)}: fewer than {FEWEST_MUSCLES} muscles are in the norms, "
                "which is too few for scores. Check that each muscle has the norms' name for it."
            )
            parts.button("Go to the channels", partial(tab.turn_to, few[0], "Channels"))
    muscles = max(shared.values(), key=len) or found.muscles
    if not (unlike := list(differences(theirs, study.protocol, muscles))):
        return
    with ui.element().classes("warning stack"):
        ui.label(f"The study's protocol differs from the norms': {listing(unlike, most=3)}.")
        if theirs.input != study.protocol.input:
            ui.label(
                "Raw EMG and envelopes cannot be compared. Use norms of the same kind of signal."
            )
        else:
            parts.button("Use the norms' protocol", partial(tab.edit, settings.adopt(theirs)))


def share_form(page: Further) -> None:
    """Show what would leave the site, before any copy is written."""
    tab, (file, study, _), results_folder = page.tab, page.tab.current(), page.out
    out, leaving = tab.workspace.copies_of(file), page.answer.leaving
    values = _values_by_field(study)

    def ticked() -> list[str]:
        return [name for name in tab.kept.get("keep", ()) if name in (*values, NO_FIELD)]

    keep = ticked()

    def looked(results: Mapping[str, Path], _: Work) -> Answer:
        warnings: list[str] = []
        candidates = [*admit(find_runs(_paths(results, results, "recordings")), warnings)]
        return Answer(left_out=warnings, leaving=fields_of(candidates, ticked(), None))

    def written(results: Mapping[str, Path], work: Work) -> Answer:
        if looked(results, work).leaving != leaving:
            raise SynspecError("The results have changed. See again what will leave.")
        paths = _named([*results.values()], results_folder)
        done = share(paths, out, keep=keep, progress=work)
        lines = [
            f"Verified {count(len(done.copies), 'result')}, and wrote the copies to the folder "
            f"{out}. Read the list, and then send that folder.",
            f"{'A new key was saved as' if done.new_key else 'The key is'} {done.key}. Back it up, "
            "and never send it.",
        ]
        reports = {"List of all that is in the copies": done.page} if done.copies else {}
        command = ["share", *paths, *_options(keep=keep), "-o", out]
        failed = [
            f"{Path(result).stem} is not shared. {why}" for result, why in done.failed.items()
        ]
        return Answer(lines, reports, done.warnings, command, failed, leaving=done.fields)

    parts.heading("Share")
    parts.hint(
        "Write copies of the results for another lab. A copy has the envelopes, synergies, "
        "measures and settings, under a pseudonym. It has no raw signals, subject codes, file "
        "names, calendar dates or free text, but it is still personal data. The key to the "
        f"pseudonyms stays in {default_key()}."
    )
    if leaving is None:
        parts.button("See what will leave", partial(page.start, looked), main=True)
        return
    names = [*leaving.subject, *leaving.factors]

    def tick(name: str, on: bool) -> None:
        chosen = [own for own in names if own != name] + ([name] if on else [])
        tab.kept["keep"] = chosen or [NO_FIELD]
        page.start(looked)

    with parts.table(["Leaves", "Field", "Its values", ""]).classes("leaving"):
        for name, own in values.items():
            with ui.element("tr"):
                with parts.cell():
                    parts.tick("", name in names, partial(tick, name), f"Share {name}")
                parts.cell(column_title(name))
                parts.cell(listing(own, most=6)).classes("wide")
                why = leaving.staying.get(name, "it is not ticked")
                parts.cell("leaves" if name in names else f"stays here, because {why}")
    if not values:
        ui.label("The study has no factors and no details of its subjects, so none leave.")
    elif leaving.factors and not keep:
        parts.hint("Unless you choose, the factors leave that do not look personal.")
    if leaving.labels:
        ui.label(f"These labels of trials leave too: {listing(leaving.labels)}.")
    parts.button("Write the copies", partial(page.start, written), main=True)


def _values_by_field(study: Study) -> dict[str, list[str]]:
    """Give the values of each factor and each detail of the subjects."""
    values: dict[str, dict[str, None]] = {}
    for entry in study.recordings:
        details = {name: getattr(entry.subject, name, None) for name in SUBJECT_FIELDS}
        for name, value in (dict(entry.factors) | details).items():
            if value is not None:
                values.setdefault(name, {})[detail_text(name, value)] = None
    return {name: list(own) for name, own in values.items()}


FORMS: dict[str, Callable[[Further], None]] = {
    "Compare": compare_form,
    "Check": check_form,
    "Norms": norms_form,
    "Assess": assess_form,
    "Share": share_form,
}
