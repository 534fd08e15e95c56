"""How one lab's files map onto a protocol."""

from collections.abc import Callable, Iterator, Sequence
from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from synspec.errors import listing, suggest
from synspec.model.labels import SIDES
from synspec.model.text import fold
from synspec.spec.activity import SHIPPED_SHA256, Lstm
from synspec.spec.base import Problem, Section, Text
from synspec.spec.cycle_sources import CycleSource, FromEvents
from synspec.spec.devices import SEPARATOR, Alignment, Device, DeviceName, Trigger
from synspec.spec.edits import Edits
from synspec.spec.electrodes import Grid, GridSite, Pair, Pickup
from synspec.spec.flags import FlagCode
from synspec.spec.matrix import Reference
from synspec.spec.muscles import MuscleName, in_order, muscles_in_prose, unknown_muscle
from synspec.spec.protocol import Protocol
from synspec.spec.reading import Reading
from synspec.spec.stance_source import StanceSource
from synspec.spec.trial_source import TrialsFromFiles, TrialSource

_EQUIPMENT_WORDS = {
    "amplifier": "amplifier, {}",
    "gain": "gain, {:g}",
    "bandwidth_hz": "bandwidth, {0[0]:g} to {0[1]:g} Hz",
    "resolution_bits": "resolution, {} bits",
    "electrodes": "electrodes, {}",
    "inter_electrode_mm": "inter-electrode distance, {:g} mm",
    "placement": "placement, {}",
    "skin_preparation": "skin preparation, {}",
}


class Equipment(Section):
    """What the signals were recorded with. It changes no number."""

    amplifier: Text | None = None
    """Make and model of the EMG system."""
    gain: float | None = Field(None, gt=0)
    """Amplification."""
    bandwidth_hz: tuple[float, float] | None = None
    """Pass band of the hardware."""
    resolution_bits: int | None = Field(None, gt=0)
    """Resolution of the converter."""
    electrodes: Text | None = None
    """Material, shape and size of the electrodes."""
    inter_electrode_mm: float | None = Field(None, gt=0)
    """Distance between the two electrodes of a pair."""
    placement: Text | None = None
    """The guideline or landmarks that placement followed."""
    skin_preparation: Text | None = None
    """How the skin was prepared."""

    @model_validator(mode="after")
    def _band_rises(self) -> Self:
        if self.bandwidth_hz and not 0 <= self.bandwidth_hz[0] < self.bandwidth_hz[1]:
            raise Problem("Give the lower edge first, as [10, 500].", "bandwidth_hz")
        return self

    def in_words(self) -> str:
        """List what is stated, as ``gain, 1000; resolution, 16 bits``."""
        stated = ((key, value) for key, value in self if value is not None)
        return "; ".join(_EQUIPMENT_WORDS[key].format(value) for key, value in stated)


class DetectionSource(Section):
    """The site's part in activity detection."""

    weights: Text | None = None
    """Path of a lab's own LSTM weights, relative to the study. The protocol names their hash."""
    rest_s: tuple[float, float] | None = None
    """A stretch of each file in which all muscles rest, as [start, end] in seconds on the file's
    own clock. Without it, noise is measured in each channel's quietest parts."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.rest_s and self.rest_s[0] >= self.rest_s[1]:
            raise Problem("Give the start first, then a later end.", "rest_s")
        return self


_FASTEST_M_S = 13  # no sprinter has reached it
# The keys, at any depth of a source, whose values are paths.
_PATH_KEYS = ("file", "reference", "weights")


def map_paths(change: Callable[[str], object], value: Any, key: str = "") -> Any:
    """Copy a source's plain data, with each path in it passed through `change`."""
    if isinstance(value, dict):
        return {name: map_paths(change, item, name) for name, item in value.items()}
    if isinstance(value, list):
        return [map_paths(change, item, key) for item in value]
    return change(value) if key in _PATH_KEYS and isinstance(value, str) else value


def _in_milliseconds(delay: float) -> float:
    if 0 < abs(delay) < _LEAST_DELAY_MS:
        raise Problem(f"Give this in milliseconds, as {1000 * delay:g} and not {delay:g}.")
    return delay


# Our choices. A smaller number was meant as seconds, and a larger one is half a stride.
_LEAST_DELAY_MS, _MOST_DELAY_MS = 0.5, 500
Delay: TypeAlias = Annotated[
    float, Field(ge=-_MOST_DELAY_MS, le=_MOST_DELAY_MS), AfterValidator(_in_milliseconds)
]


def _leg(value: Any) -> Any:
    """Read a side as participants tables abbreviate it."""
    return SIDES.get(fold(value), value) if isinstance(value, str) else value


class Source(Reading):
    """How a recording's files are read."""

    side: Annotated[Literal["left", "right"] | None, BeforeValidator(_leg)] = None
    """The side analysed. Muscles of the other side end in `_contra`. A study may also say
    `affected`, `unaffected`, `dominant` or `non-dominant`, if its participants table tells which
    leg that is."""
    channels: dict[MuscleName, Pickup | None] = {}
    """The channel label of each muscle, or a pair of monopolar channels, or a site on a grid. In a
    recording's own `source`, null unmaps a muscle."""
    kinematics: dict[Text, Text] = {}
    """Joint angles, accelerations and the like: the channel label of each, by a name of your
    choice. They are drawn beside the synergies, and `mixed_matrix` factorizes them."""
    emg_delay_ms: Delay | dict[Text, Delay] | None = None
    """How much later the EMG system delivers its signals than the events, markers and forces.
    Give one value, or one for each channel by its label or its muscle. The EMG is moved that much
    earlier. Write 0 if you know that there is no delay."""
    grids: dict[Text, Grid] = {}
    """Electrode grids, by a name of your choice."""
    cycles: CycleSource = FromEvents()
    """Where cycles come from."""
    belt_speed_m_s: float | None = Field(None, gt=0, le=_FASTEST_M_S)
    """Speed of the treadmill, in m/s (km/h divided by 3.6). It gives the speed and the stride
    length. Over ground those come from the heel marker."""
    stance: StanceSource = StanceSource()
    """Where single-leg stances, and the force during them, come from."""
    trials: TrialSource = TrialsFromFiles()
    """Where trials come from, for `task: trials`."""
    devices: dict[DeviceName, Device | None] = {}
    """Further devices with files of their own, by name. Their channels and markers are labelled
    `name/label`. In a recording's own `source`, null removes a device."""
    trigger: Trigger | None = None
    """The data file's channel of the trigger that the devices share, or another source of its
    edges."""
    alignment: Alignment = Alignment()
    """How devices are brought onto the data file's clock."""
    exclude_s: tuple[tuple[float, float], ...] = ()
    """Time intervals to leave out, each as [start, end] in seconds on the data file's own clock."""
    edits: Edits = Edits()
    """Manual edits to events and cycles."""
    accept: dict[FlagCode, Text] = {}
    """Flags that someone has looked into, each with the reason why the data are correct."""
    contradictions: tuple[Text, ...] = ()
    """Where the participants table contradicts the study. It is filled in from that table, and
    flagged as `label_conflict`."""
    reference: tuple[Text, ...] = ()
    """Files of maximal contractions, with the same labels, for `reference` normalization."""
    detection: DetectionSource = DetectionSource()
    """What the activity detector needs to know of this site."""
    equipment: Equipment = Equipment()
    """Electrodes and amplifier, for the methods paragraph."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        muscle_of: dict[object, str] = {}
        for muscle, label in self.channels.items():
            if label is not None and muscle_of.setdefault(label, muscle) != muscle:
                raise Problem(
                    f"Channel '{label}' is mapped twice, to {muscle_of[label]} and to {muscle}. "
                    "Give each muscle its own channel.",
                    "channels",
                    muscle,
                )
        for index, (start, end) in enumerate(self.exclude_s):
            if start >= end:
                raise Problem("Give the start first, then a later end.", "exclude_s", index)
        return self

    @property
    def mapped(self) -> tuple[str, ...]:
        """The muscles that have a channel, in the order of results."""
        return in_order(muscle for muscle, label in self.channels.items() if label is not None)

    def muscles_for(self, protocol: Protocol) -> tuple[str, ...]:
        """Give the muscles that a protocol analyses from this source."""
        return self.mapped if protocol.muscles == "any" else protocol.muscles

    def delays_ms(self) -> dict[str, float]:
        """Give the declared delay of each mapped muscle that has one."""
        declared = self.emg_delay_ms
        if not isinstance(declared, dict):
            return {} if declared is None else dict.fromkeys(self.mapped, declared)
        by_name = {fold(name): delay for name, delay in declared.items()}
        return {
            muscle: by_name[name]
            for muscle in self.mapped
            # A muscle's name goes last, so that it wins over a label.
            for name in (fold(str(self.channels[muscle])), muscle)
            if name in by_name
        }

    def delay_in_words(self, muscles: Sequence[str]) -> str:
        """Give these muscles' delay as "48 ms", or each value with its muscles; empty if
        unstated."""
        groups: dict[float, list[str]] = {}
        for muscle, delay in self.delays_ms().items():
            if muscle in muscles:
                groups.setdefault(delay, []).append(muscle)
        if len(groups) == 1:
            return f"{next(iter(groups)):g} ms"
        return "; ".join(f"{ms:g} ms for {muscles_in_prose(own)}" for ms, own in groups.items())

    def devices_with_muscles(self) -> list[str]:
        """Name the further devices that some muscle's signal comes from."""
        labels: list[str | None] = []
        for pickup in self.channels.values():
            if isinstance(pickup, GridSite):
                labels += [label for row in self.grids[pickup.grid].layout for label in row]
            else:
                labels += [pickup.plus, pickup.minus] if isinstance(pickup, Pair) else [pickup]
        prefixes = {fold(label).partition(SEPARATOR)[:2] for label in labels if label}
        return [name for name in self.devices if (fold(name), SEPARATOR) in prefixes]

    def conflicts(self, protocol: Protocol) -> Iterator[Problem]:
        """Yield what keeps this source from serving the protocol."""
        for muscle in self.mapped:
            if unknown := unknown_muscle(muscle, protocol.vocabulary):
                yield Problem(unknown, "channels", muscle)
        muscles = self.muscles_for(protocol)
        if missing := [muscle for muscle in muscles if muscle not in self.mapped]:
            yield Problem(
                f"No channel is mapped to {listing(missing)}, which protocol '{protocol.name}' "
                "needs. Map each to its label, or use a protocol with `muscles: any`.",
                "channels",
            )
        if protocol.factorization.traits.needs_kinematics and not self.kinematics:
            yield Problem(
                "`mixed_matrix` factorizes muscles together with kinematic channels. Name those "
                "here, as {elbow: ElbowAcceleration}.",
                "kinematics",
            )
        if isinstance(self.emg_delay_ms, dict) and (
            unknown_delay := [m for m in muscles if m in self.mapped and m not in self.delays_ms()]
        ):
            yield Problem(
                f"There is no delay for {listing(unknown_delay)}. Give one for every channel, even "
                "if it is 0, or give a single number for all.",
                "emg_delay_ms",
            )
        yield from self._misplaced_sites()
        yield from self._missing_weights(protocol)
        yield from protocol.segmentation.lacks(self)
        if any(self.devices.values()) and self.trigger is None:
            yield Problem(
                "Devices are aligned on a trigger that the data file holds too. Name its channel "
                "there with `trigger`, beside `devices`.",
                "devices",
            )
        for problem in protocol.too_few_or_many(len(muscles)):
            yield Problem(str(problem), "channels")
        if isinstance(protocol.normalization, Reference) and not self.reference:
            yield Problem(
                "The protocol normalizes to a reference recording. List its files here.",
                "reference",
            )

    def _missing_weights(self, protocol: Protocol) -> Iterator[Problem]:
        detector = protocol.detector
        own = isinstance(detector, Lstm) and detector.weights_sha256 != SHIPPED_SHA256
        if own and not self.detection.weights:
            yield Problem(
                "The protocol names detector weights which are not the package's. Get that file "
                "from the protocol's authors, and give it as `detection: {weights: FILE}`.",
                "detection",
            )

    def _misplaced_sites(self) -> Iterator[Problem]:
        for muscle, site in self.channels.items():
            if not isinstance(site, GridSite):
                continue
            if site.grid not in self.grids:
                options = suggest(site.grid, self.grids, noun="Under `grids` there is")
                yield Problem(f"There is no grid '{site.grid}'. {options}", "channels", muscle)
                continue
            try:
                self.grids[site.grid].derivation(site)
            except Problem as problem:
                yield Problem(str(problem), "channels", muscle, *problem.key)
