"""Match subjects across results: two labs, or two groups, may each have a subject s01."""

from collections.abc import Hashable
from dataclasses import dataclass
from pathlib import Path

from synspec.errors import DataError, listing
from synspec.model.recording import Subject
from synspec.model.result import Provenance
from synspec.spec.study import place_of


@dataclass(frozen=True)
class Participant:
    """A subject's id, and the (factor, level) pairs that set them apart from any namesake."""

    id: str
    place: tuple[tuple[str, str], ...] = ()


class SubjectRegistry:
    """Everyone seen so far. Add every result before asking for names or warnings."""

    def __init__(self) -> None:
        self._owners: dict[Hashable, Participant] = {}
        self._namesakes: dict[str, dict[Participant, None]] = {}
        self._data: dict[Participant, dict[Path, set[str]]] = {}
        self._unnamed: dict[str, None] = {}
        self._details: dict[tuple[Participant, str], tuple[str, Path]] = {}
        self._users: dict[str, tuple[str, dict[Participant, None]]] = {}

    def add(self, path: Path, about: Provenance) -> Participant:
        """Say whose a result is. Another analysis of the same recording is the same person's."""
        data = frozenset(file.sha256 for file in about.inputs if file.role == "data")
        if about.subject:
            name, key = about.subject.id, (data, about.subject.id)
        else:
            # One file may hold several subjects, whom only the source then tells apart.
            reading = about.shared.reading if about.shared else repr(about.source)
            name, key = about.recording, (data, reading)
            self._unnamed[name] = None
        person = self._owners.setdefault(key, Participant(name, place_of(about.factors)))
        self._namesakes.setdefault(person.id, {})[person] = None
        self._data.setdefault(person, {}).setdefault(path.resolve().parent, set()).update(data)
        for file in about.inputs:
            if file.role == "data":
                self._users.setdefault(file.sha256, (file.name, {}))[1][person] = None
        if about.subject:
            self._require_one_person(person, about.subject, path)
        return person

    def _require_one_person(self, person: Participant, subject: Subject, path: Path) -> None:
        for detail, value in (("sex", subject.sex), ("age", subject.age)):
            if value in (None, "U"):
                continue
            first, where = self._details.setdefault((person, detail), (str(value), path))
            if first != value:
                raise DataError(
                    f"Subject '{person.id}' has the {detail} {first} in {where}, but {value} in "
                    f"{path}, so these may be two people. If so, give each an id of their own. If "
                    f"it is one person, state one {detail}, as at the first visit, and run again."
                )

    def name(self, person: Participant) -> str:
        """Give a name that nobody else has."""
        shared = len(self._namesakes[person.id]) > 1
        return "/".join([*(level for _, level in person.place if shared), person.id])

    def warnings(self) -> list[str]:
        """Name each guess about who is who."""
        warnings = [
            f"Subjects {listing(map(self.name, people))} share the data file {file}, and count as "
            "different people. Unless it holds them all, leave out all but one."
            for people, file in {tuple(own): f for f, own in self._users.values()}.items()
            if len(people) > 1
        ]
        if self._unnamed:
            warnings.append(
                f"No subject is stated for {listing(self._unnamed, most=5)}, so each recording's "
                f"id counts as a person. If one person has several, give `subject` in the study."
            )
        if split := {name: own for name, own in self._namesakes.items() if len(own) > 1}:
            places = [[set(person.place) for person in own] for own in split.values()]
            factors = {f for own in places for f, _ in set.union(*own) - set.intersection(*own)}
            warnings.append(
                f"Subject {listing(split, most=5)} occurs at several levels of "
                f"{listing(sorted(factors))}, and counts as another person at each. If it is one "
                f"person, measured again, give that factor another name, such as `condition`."
            )
        if joined := [
            self.name(person)
            for person, found in self._data.items()
            if len(found) > 1 and not set.intersection(*found.values())
        ]:
            warnings.append(
                f"Subject {listing(joined, most=5)} has other data in several folders, and counts "
                f"as one person. If labs reuse ids, give each study a factor `lab`."
            )
        return warnings
