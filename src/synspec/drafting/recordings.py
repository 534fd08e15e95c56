"""Group the surveyed files into recordings, and give each its side, channels and cycles."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from synspec.drafting.channels import LEAST_MUSCLES
from synspec.drafting.layout import FolderLayout
from synspec.drafting.survey import SIDES, Survey
from synspec.drafting.trial_keys import trial_channels
from synspec.graph.cycle_offers import Offer
from synspec.model.recording import Side
from synspec.model.text import fold
from synspec.spec.anatomy import body_part
from synspec.spec.muscles import parse_muscle
from synspec.spec.patterns import fill
from synspec.spec.tasks import Task


@dataclass(frozen=True)
class DraftedRecording:
    """One recording of a draft. `source` holds its `side`, `channels` and source of segments."""

    id: str
    surveys: tuple[Survey, ...]
    source: dict[str, Any]
    subject: str = ""
    factors: Mapping[str, str] = field(default_factory=dict)

    @property
    def side(self) -> Side | None:
        """The side that is analysed."""
        side: Side | None = self.source.get("side")
        return side

    def offer_in(self, survey: Survey) -> Offer | None:
        """Give what its source of cycles finds in one of its files."""
        entry = self.source.get("cycles")
        return next((offer for offer in survey.cycles(self.side) if offer.entry == entry), None)

    def cycles_in(self, survey: Survey) -> int:
        """Count the plausible cycles of one of its files."""
        offer = self.offer_in(survey)
        return offer.cycles if offer else 0


@dataclass(frozen=True)
class Grouper:
    """What all recordings of a draft share.

    Attributes
    ----------
    side : {"left", "right", "both"} or None
        What the user asked for.
    needed : collection of str
        Muscles of the other side that the protocol lists.
    """

    task: Task
    layout: FolderLayout
    side: Side | Literal["both"] | None
    needed: Collection[str] = ()

    def recordings(self, surveys: Sequence[Survey]) -> list[DraftedRecording]:
        """Make the recordings. A file that cannot serve its recording's side is in none."""
        groups: dict[object, list[Survey]] = defaultdict(list)
        for own in surveys:
            fields = self.layout.fields.get(own.path)
            key = own.path if fields is None else tuple((k, fold(v)) for k, v in fields.items())
            groups[key].append(own)
        usual = self._best_side(surveys, "right")
        stems = Counter(own.path.stem.casefold() for own in surveys)
        taken: set[str] = set()
        found = []
        for asked in SIDES if self.side == "both" and self.task.one_leg else [None]:
            kinds = Counter(str(o.entry) for s in surveys for o in s.cycles(asked or usual)[:1])
            for group in groups.values():
                side = self._best_side(group, usual)
                # Labels that name no side are of one leg.
                if asked and asked != (side or "right") and not group[0].emg.sides:
                    continue
                side = asked or side
                usable = [own for own in group if self._merit(own, side)]
                if not usable and any(self._merit(own, s) for own in surveys for s in SIDES):
                    continue
                name, subject, factors = self._identity(group[0].path, stems)
                if asked:
                    name, factors = f"{name}-{asked}", {**factors, "side": asked}
                for pooled, source in self._pooled(usable or group, side, kinds):
                    found.append(
                        DraftedRecording(_free(name, taken), pooled, source, subject, factors)
                    )
        return found

    def _merit(self, own: Survey, side: Side | None) -> int:
        """Score a file's side: 0 if it is unusable, 1 if the muscles' timing doubts it, else 2."""
        if not self.task.one_leg:
            return 2
        if not own.has_muscles(side) or (self.task.cyclic and not own.has_cycles(side)):
            return 0
        return 1 if side in own.astray and not own.emg.sides else 2

    def _best_side(self, surveys: Sequence[Survey], usual: Side | None) -> Side | None:
        if self.side in ("left", "right"):
            return self.side
        if not any(own.emg.sides or own.offers.keys() - {None} for own in surveys):
            return None
        if not self.task.one_leg and not any(own.emg.sides for own in surveys):
            return None

        def score(side: Side) -> tuple[int, int, int, bool]:
            live = [own for own in surveys if side not in own.emg.dead or own.emg.all_dead]
            return (
                sum(self._merit(own, side) for own in surveys),
                sum(len(own.emg.own_muscles(side)) for own in live),
                sum(bool(own.cycles(side)) for own in surveys),
                side == usual,
            )

        best = max(SIDES, key=score)
        # One channel more is no reason for a subject to differ from the rest.
        (merit, muscles, *_), (usual_merit, usual_muscles, *_) = score(best), score(usual or best)
        return (
            (usual or best) if usual_merit == merit > 0 and usual_muscles >= 0.8 * muscles else best
        )

    def _identity(self, file: Path, stems: Counter[str]) -> tuple[str, str, dict[str, str]]:
        """Give a recording's id, subject and factors."""
        fields = self.layout.fields.get(file)
        if fields is None:
            twin = stems[file.stem.casefold()] > 1
            name = f"{file.parent.name}-{file.stem}" if twin else file.stem
        else:
            name = fields.get("id") or fill(self.layout.name, fields) or "-".join(fields.values())
        name = re.sub(r"[^\w\-. ]", "_", name)[:60].strip(". ") or "recording"
        # The result is <id>.nwb, which must not take the place of the data.
        if name.lower() == "index" or (file.suffix.lower() == ".nwb" and name == file.stem):
            name += "-result"
        factors = {k: v for k, v in (fields or {}).items() if k not in ("subject", "id")}
        return (
            name,
            fill(self.layout.subject, fields) if fields and "subject" in fields else "",
            factors,
        )

    def _pooled(
        self, group: Sequence[Survey], side: Side | None, kinds: Counter[str]
    ) -> Iterator[tuple[tuple[Survey, ...], dict[str, Any]]]:
        """Yield the files that one source can serve, with that source."""
        alike: dict[str, list[Survey]] = defaultdict(list)
        for own in group:
            alike[f"{own.sets.path} {self._segments(own, side, kinds)}"].append(own)
        for own_files in alike.values():
            first, *others = (self._channels(own, side) for own in own_files)
            shared = {m: k for m, k in first.items() if all(o.get(m) == k for o in others)}
            apart = len(shared) < max(LEAST_MUSCLES, len(first) - 2) and shared != first
            for files in [[own] for own in own_files] if apart else [own_files]:
                channels = self._channels(files[0], side) if apart else shared
                source: dict[str, Any] = {"side": side} if side else {}
                source["channels"] = channels
                if inside := files[0].sets.path:
                    source["path"] = inside
                yield tuple(files), source | self._segments(files[0], side, kinds)

    def _channels(self, own: Survey, side: Side | None) -> dict[str, str]:
        if not self.task.one_leg:
            return trial_channels(own.emg, side, one_side=self.side in SIDES)

        def wanted(muscle: str, label: str) -> bool:
            # A trunk muscle that its label calls contralateral was placed for this side's analysis.
            meant = own.emg.labels[label].matches[0].contra
            trunk = body_part(parse_muscle(muscle).base) == "trunk"
            return not muscle.endswith("_contra") or muscle in self.needed or (meant and trunk)

        return {m: label for m, label in own.emg.muscles(side).items() if wanted(m, label)}

    def _segments(self, own: Survey, side: Side | None, kinds: Counter[str]) -> dict[str, Any]:
        if self.task.segments_key == "trials":
            labels = {"file_name": self.layout.labels} if self.layout.labels else {}
            return {"trials": own.trials | labels}
        if self.task.segments_key == "stance":
            return {"stance": own.stance} if own.stance else {}
        if not (offers := own.cycles(side)):
            return {}
        # Sources differ in where they put a strike, so the commonest is taken where it will do.
        good = [offer for offer in offers if 2 * offer.cycles >= offers[0].cycles]
        return {"cycles": max(good, key=lambda offer: kinds[str(offer.entry)]).entry}


def _free(name: str, taken: set[str]) -> str:
    options = (name, *(f"{name}-{number}" for number in range(2, len(taken) + 2)))
    free = next(option for option in options if option.casefold() not in taken)
    taken.add(free.casefold())
    return free
