"""Cycles from a gyroscope on the shank or the foot."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from statistics import median

import numpy as np

from synspec.errors import DataError, listing
from synspec.graph.cycles.common import CycleSurvey, FootEvents, cycles_between, drop, drop_gaps
from synspec.graph.cycles.rules import BESIDE_TURN, TURN
from synspec.graph.reading.inputs import TrialFiles
from synspec.methods.cycles import gyroscope
from synspec.methods.cycles.gyroscope import RATE_HZ, Site, Swings
from synspec.methods.cycles.turns import widened
from synspec.methods.switching import runs
from synspec.model.arrays import Floats
from synspec.model.recording import Channel, Recording, Side
from synspec.model.text import fold
from synspec.model.trial import Segment
from synspec.spec.cycle_sources import FromGyroscope
from synspec.spec.cycles import Cycles, GyroscopeRules
from synspec.spec.label_words import words_of
from synspec.spec.labels import readings, side_named

STANDING = "the person stands still in it"
_GYROSCOPE = re.compile(
    r"(?:gyr(?:o(?:scope)?)?|ang(?:ular)?[\W_]?vel(?:ocity)?)(?![a-wA-W])[\W_]*([xyz](?![a-z]))?",
    re.IGNORECASE,
)
_DEGREES = re.compile(r"(deg(rees?)?|°|º)(/| per )s(ec(ond)?)?|dps")
_RADIANS = re.compile(r"rad(ians?)?(/| per )s(ec(ond)?)?")
_SITES: dict[Site, re.Pattern[str]] = {
    "shank": re.compile(r"[lr]?(shank|shin|tibia|ankle|calf|lowerleg)[lr]?|[lr]s"),
    "foot": re.compile(r"[lr]?(foot|feet|shoe|instep|heel)[lr]?"),
}
_ELSEWHERE = re.compile(
    r"[lr]?(thigh|upperleg|femur|pelvis|hip|sacrum|lumbar|waist|trunk|sternum|chest|back|head"
    r"|(upper|fore)?arm|wrist|hand|shoulder|crank|pedal)[lr]?"
)
_SHANK_MUSCLES = ("tibialis", "peroneus", "peroneals", "gastrocnemius", "soleus", "triceps_surae")
_SLOWEST_HZ = 20  # our choice: at a lower rate, one sample is over 5 % of a stride
_LONGEST_GAP_MS = (
    50  # our choice: a wireless sensor often loses a few packets, which moves no event
)
_MOST_SWING_DEG = 250  # a sprinter's foot turns by under 200 degrees
_UNEVEN = 0.25  # our choice: successive strides differ by less than this share, even after a stroke
_CLEAR_SIGN = 0.15  # the real recordings score 0.7 or more
_SHANK_SKEW = 0.5  # the two real feet score 0.1 or less, and the three real shanks 1


@dataclass(frozen=True)
class Gyroscope:
    """The channels of one gyroscope, and what its name says of its place.

    Attributes
    ----------
    elsewhere : bool
        Whether it is named after a part of the body that is neither shank nor foot.
    """

    channels: tuple[str, ...]
    side: Side | None
    site: Site | None
    elsewhere: bool


def gyroscopes(recording: Recording) -> list[Gyroscope]:
    """List the gyroscopes that labels or units show: each with three axes, or with one."""
    groups: dict[str, list[Channel]] = {}
    for channel in recording.channels:
        if _GYROSCOPE.search(channel.label):
            name = _GYROSCOPE.sub(" ", channel.label)
        elif _degrees_per_unit(channel.unit):
            name = channel.label
        else:
            continue
        name = re.sub(r"(?i)(?<![a-z])[xyz](?![a-z])", " ", name)
        groups.setdefault(name, []).append(channel)
    found = [
        _placed(tuple(c.label for c in own), f"{name} {own[0].description}")
        for name, own in groups.items()
        if len(own) in (1, 3)
    ]
    tracks = (track for track in recording.markers if _GYROSCOPE.search(track.label))
    return found + [_placed((t.label,), _GYROSCOPE.sub(" ", t.label)) for t in tracks]


def _placed(channels: tuple[str, ...], name: str) -> Gyroscope:
    """Read a sensor's name. A Delsys sensor is named after the muscle that it lies on."""
    words = [*words_of(name), *re.findall(r"lowerleg|upperleg", re.sub(r"[\W_]", "", fold(name)))]
    sites = [site for site, form in _SITES.items() if any(map(form.fullmatch, words))]
    named = [word for word in words if any(form.fullmatch(word) for form in _SITES.values())]
    letters: dict[str, Side] = {"l": "left", "r": "right"}
    joined = (letters.get(word[0]) or letters.get(word[-1]) for word in named if word != "lowerleg")
    side = side_named(name) or next(filter(None, joined if "heel" not in named else ()), None)
    elsewhere = any(map(_ELSEWHERE.fullmatch, words))
    if not (sites or elsewhere) and (muscles := readings(name.partition(":")[0])):
        on_shank = all(match.muscle.startswith(_SHANK_MUSCLES) for match in muscles)
        sides = {match.side for match in muscles}
        side = side or (sides.pop() if len(sides) == 1 else None)
        sites, elsewhere = ["shank"] if on_shank else [], not on_shank
    return Gyroscope(channels, side, sites[0] if len(sites) == 1 else None, elsewhere and not sites)


def gyroscopes_of(recording: Recording, side: Side | None, site: Site | None) -> list[Gyroscope]:
    """List the gyroscopes that may be at this place: those named so, or else those not named."""
    found = [
        sensor
        for sensor in gyroscopes(recording)
        if not sensor.elsewhere and (site is None or sensor.site in (site, None))
    ]
    if side:
        found = [s for s in found if s.side == side] or [s for s in found if s.side is None]
    return [sensor for sensor in found if sensor.site] or found


def gather_gyroscope(
    source: FromGyroscope, recording: Recording, files: TrialFiles | None, side: Side | None
) -> Recording:
    """Keep the gyroscope's one or three channels."""
    labels = source.channels
    if not labels:
        found = gyroscopes_of(recording, side, source.site)
        if len(found) != 1:
            every = listing(f"'{sensor.channels[0]}'" for sensor in found or gyroscopes(recording))
            raise DataError(
                f"It is unclear which channels are the gyroscope on the {side or 'analysed'} "
                f"{source.site}. Gyroscopes in the file: {every}. List its labels as `channels` "
                "under `cycles` in the study."
            )
        labels = found[0].channels
    channels = _channels(recording, labels)
    if len({(c.rate_hz, c.start_s, len(c.data), c.unit) for c in channels}) > 1:
        raise DataError(
            f"The gyroscope's channels {listing(map(repr, labels))} differ in rate, length or "
            "unit. Check that they are the three axes of one sensor."
        )
    return Recording(channels=channels, warnings=tuple(_misplaced(source, recording, labels, side)))


def _channels(recording: Recording, labels: tuple[str, ...]) -> tuple[Channel, ...]:
    """Find the channels. A MAT file may hold all three axes in one matrix."""
    in_channels = fold(labels[0]) in (fold(channel.label) for channel in recording.channels)
    if (
        len(labels) == 1
        and not in_channels
        and any(_GYROSCOPE.search(m.label) for m in recording.markers)
    ):
        track = recording.marker(labels[0])
        return tuple(
            Channel(f"{track.label} {axis}", data.copy(), track.rate_hz, track.unit, track.start_s)
            for axis, data in zip("xyz", track.data.T, strict=True)
        )
    return tuple(map(recording.channel, labels))


def _misplaced(
    source: FromGyroscope, recording: Recording, labels: tuple[str, ...], side: Side | None
) -> Iterator[str]:
    for sensor in gyroscopes(recording):
        if fold(labels[0]) in map(fold, sensor.channels):
            other_side = side and sensor.side not in (None, side)
            if other_side or sensor.elsewhere or sensor.site not in (None, source.site):
                yield (
                    f"By its label, the gyroscope '{labels[0]}' is not on the "
                    f"{side or 'analysed'} {source.site}. Check `side`, and `site` and `channels` "
                    "under `cycles` in the study."
                )


def _degrees_per_unit(unit: str) -> float | None:
    if _DEGREES.fullmatch(fold(unit)):
        return 1.0
    return float(np.degrees(1)) if _RADIANS.fullmatch(fold(unit)) else None


def _velocity(aux: Recording, rules: GyroscopeRules) -> Floats:
    first = aux.channels[0]
    data = np.transpose([channel.data for channel in aux.channels]).astype(float)
    if first.rate_hz < _SLOWEST_HZ or np.isfinite(data).all(axis=1).sum() < first.rate_hz:
        raise DataError(
            f"The gyroscope '{first.label}' gives no cycles: that takes at least one second of "
            f"samples, at {_SLOWEST_HZ} Hz or more. Check its label and its rate."
        )
    velocity = gyroscope.prepared(data, first.rate_hz, rules.lowpass_hz)
    # A leg comes back to where it was, so a large mean is the offset of an uncalibrated sensor.
    offset = np.abs(velocity.mean(axis=0)) > 0.5 * velocity.std(axis=0).max()
    return np.asarray(velocity - offset.any() * velocity.mean(axis=0))


def likely_site(aux: Recording) -> Site:
    """Tell a shank from a foot by its signal: only a shank turns much faster forward than back."""
    velocity = _velocity(aux, GyroscopeRules())
    skew = gyroscope.forward_evidence(velocity @ gyroscope.swing_axis(velocity), "shank")
    return "shank" if abs(skew) > _SHANK_SKEW else "foot"


def find_from_gyroscope(source: FromGyroscope, aux: Recording, rules: Cycles) -> CycleSurvey:
    """Make a cycle from the strike after each swing to the next."""
    first, limits = aux.channels[0], rules.gyroscope
    velocity = _velocity(aux, limits)
    axis, notes = gyroscope.swing_axis(velocity), []
    evidence = gyroscope.forward_evidence(velocity @ axis, source.site)
    if source.mid_swing:
        evidence = 1 if source.mid_swing == "positive" else -1
    axis = axis if evidence >= 0 else -axis
    pitch = velocity @ axis
    swings = gyroscope.find_swings(
        pitch, source.site, swing_hz=limits.swing_lowpass_hz, least_share=limits.min_swing_share
    )
    degrees = _scale(first, swings, limits)
    real = swings.angles * (degrees or np.inf) >= limits.min_swing_deg
    strikes_s, toe_offs_s = (
        (first.start_s + times[real & np.isfinite(times)]).tolist()
        for times in (swings.strikes_s, swings.toe_offs_s)
    )
    if abs(evidence) < _CLEAR_SIGN:
        notes.append(
            f"It is unclear in which direction the gyroscope '{first.label}' turns in mid-swing. "
            "If the wrong one was taken, the strikes are wrong. Check `site`; or give the one "
            "channel of the swing, and `mid_swing`, under `cycles` in the study."
        )
    cycles = cycles_between(strikes_s, toe_offs_s)
    for channel in aux.channels:
        cycles = drop_gaps(cycles, channel, ~np.isfinite(channel.data), _LONGEST_GAP_MS)
    if rules.turns and rules.turns.by != "duration":
        if degrees and len(aux.channels) == 3:
            cycles = _without_turns(cycles, degrees * velocity, axis, first.start_s, rules)
        elif not aux.markers:
            notes.append(
                "Turns cannot be seen from this gyroscope: that takes three axes, in deg/s or "
                "rad/s. If the person turned, leave those times out with `exclude_s` in the study."
            )
    cycles = _without_standing(cycles, pitch, first.start_s, rules)
    return CycleSurvey(cycles, tuple(notes), marked=FootEvents(strikes_s, toe_offs_s))


def _scale(channel: Channel, swings: Swings, rules: GyroscopeRules) -> float | None:
    """Give the degrees per second in one unit of the channel; None for volts, counts and the like.

    Where no unit is stated, the angle of a swing tells: it fits only one of the two.
    """
    usual = float(np.percentile(swings.angles, 75)) if len(swings.angles) else 0.0
    if stated := _degrees_per_unit(channel.unit):
        if usual * stated > _MOST_SWING_DEG:
            raise DataError(
                f"Read in {channel.unit}, the gyroscope '{channel.label}' turns by "
                f"{usual * stated:.0f} degrees in a swing, which no leg does. Check its unit and "
                "its rate."
            )
        if usual * stated >= rules.min_swing_deg:
            return stated
    elif usual > 0 and _steady(swings):
        scales = (1.0, float(np.degrees(1)))
        return next(
            (s for s in scales if rules.min_swing_deg <= usual * s <= _MOST_SWING_DEG), None
        )
    raise DataError(
        f"The gyroscope '{channel.label}' shows no strides. Check that it is on the shank or the "
        "foot, and check its unit. A single channel must be that of the axis about which the leg "
        "swings; if you are not sure, list all three as `channels` under `cycles` in the study."
    )


def _steady(swings: Swings) -> bool:
    """Tell strides from the sway of standing, which has no scale to tell them apart by."""
    lengths = np.diff(swings.strikes_s[np.isfinite(swings.strikes_s)])
    return len(lengths) < 2 or bool(np.median(np.abs(np.diff(np.log(lengths)))) < _UNEVEN / 2)


def _samples(cycle: Segment, start_s: float) -> slice:
    return slice(*(round((time - start_s) * RATE_HZ) for time in (cycle.start_s, cycle.end_s)))


def _without_standing(
    cycles: list[Segment], pitch: Floats, start_s: float, rules: Cycles
) -> list[Segment]:
    """Drop the cycles in which the leg rests for half a stride longer than it usually does."""
    if not cycles:
        return cycles
    resting = gyroscope.still(pitch)
    rests_s = {
        cycle: np.diff(runs(resting[_samples(cycle, start_s)])).max(initial=0) / RATE_HZ
        for cycle in cycles
    }
    stride_s = float(np.percentile([cycle.duration_s for cycle in cycles], 50, method="lower"))
    longest_s = min(median(rests_s.values()), stride_s) + (rules.max_duration_ratio - 1) * stride_s
    return drop(cycles, lambda cycle: STANDING if rests_s[cycle] > longest_s else "")


def _without_turns(
    cycles: list[Segment], velocity_deg: Floats, axis: Floats, start_s: float, rules: Cycles
) -> list[Segment]:
    assert rules.turns is not None
    if not cycles:
        return cycles
    turned = np.array(
        [
            cycle.kept
            and gyroscope.heading_change_deg(velocity_deg[_samples(cycle, start_s)], axis)
            > rules.turns.max_heading_deg
            for cycle in cycles
        ]
    )
    beside = widened(turned, rules.turns.margin_cycles)
    return [
        replace(cycle, dropped=cycle.dropped or (TURN if turn else BESIDE_TURN)) if near else cycle
        for cycle, turn, near in zip(cycles, turned, beside, strict=True)
    ]
