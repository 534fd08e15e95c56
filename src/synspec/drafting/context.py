"""Read a file's EMG labels together: its naming scheme and body region settle many of them."""

import re
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

from synspec.spec.anatomy import body_part, overlap
from synspec.spec.label_words import SIDE_WORDS, UNSURE_SIDES, words_of
from synspec.spec.labels import LabelMatch, SidePlace, names_other_signal, readings
from synspec.spec.loose_labels import loose_readings

_Options = dict[str, list[LabelMatch]]
# Aliases that are everyday words too.
_EVERYDAY = ("ref", "val", "long", "lat", "add", "abs", "inf", "rpm", "tibia", "delta")
_LEAST_CONTEXT = 2  # neighbours that make a scheme or a region
_LEAST_SUPPORT = 3  # our choice: other muscles that a file must name before a loose reading counts
_SHANK = ("tibialis", "soleus", "gastrocnemius", "peroneus", "peroneals")


@dataclass(frozen=True)
class LabelVerdict:
    """What a label stands for among its neighbours. With no `doubt` it has one match.

    It is `inferred` if its letters alone would not have given that match.
    """

    matches: tuple[LabelMatch, ...] = ()
    doubt: str = "names no known muscle"
    inferred: bool = False


def read_together(
    descriptions: Mapping[str, str], steady: Collection[str] = ()
) -> dict[str, LabelVerdict]:
    """Judge each label of one file's EMG channels, which are given with their descriptions.

    The channels in `steady` have no bursts, so an everyday word such as RPM names no muscle there.
    """
    options = _with_gastrocnemius(_readings(descriptions))
    options = {k: own for k, own in options.items() if not (k in steady and _is_everyday(k, own))}
    for narrow in (_by_scheme, _by_region, _by_elimination):
        options = {
            label: narrow(own, _others(options, label)) or own for label, own in options.items()
        }
    settled = _settled_gm(options) | _without_stray_side(options)
    options |= settled
    doubts = {label: _doubt(own, _others(options, label)) for label, own in options.items()}
    if len(options) <= _LEAST_CONTEXT < len(descriptions) - len(options):
        lone = [label for label, own in options.items() if own[0].short and not doubts[label]]
        doubts |= dict.fromkeys(lone, "is a short name among channels that name no muscle")
    sides = {own[0].side for label, own in options.items() if not doubts[label]} - {None}
    for label, (first, *_) in options.items():
        if doubts[label] or first.side or first.contra:
            continue
        if len(sides) == 1:
            options[label] = [replace(first, side=next(iter(sides)))]
        elif sides:
            doubts[label] = "names no side, while the others do"
    claims = Counter(_site(own[0]) for label, own in options.items() if not doubts[label])
    for label, own in options.items():
        if not doubts[label] and claims[_site(own[0])] > 1:
            doubts[label] = "names the same muscle as another channel"
    judged = {k: LabelVerdict(tuple(own), doubts[k], k in settled) for k, own in options.items()}
    unread = [label for label in descriptions if label not in judged and label not in steady]
    judged |= _loosely(unread, judged)
    return {label: judged.get(label, LabelVerdict()) for label in descriptions}


def _settled_gm(options: _Options) -> _Options:
    """Settle GM where another label is the gluteus medius of its side.

    It is then the gluteus maximus if the gastrocnemius has its own label too. Otherwise it is the
    medial gastrocnemius, unless the other channels all lie above the knee.
    """
    settled = {}
    for label, own in options.items():
        choices = {match.muscle: match for match in own if match.letters == "gm"}
        if len(choices) < 2 or len(choices) < len(own):
            continue
        others = _others(options, label)
        taken = {o[0].muscle for o in others if len(o) == 1 and o[0].side == own[0].side}
        if "gluteus_medius" not in taken:
            continue
        if taken & {"gastrocnemius_medialis", "gastrocnemius", "triceps_surae"}:
            muscle = "" if "gluteus_maximus" in taken else "gluteus_maximus"
        else:
            below_knee = any(name.startswith(_SHANK) for name in taken)
            muscle = "gastrocnemius_medialis" if below_knee or "gluteus_maximus" in taken else ""
        if muscle in choices:
            settled[label] = [choices[muscle]]
    return settled


def _without_stray_side(options: _Options) -> _Options:
    """Among labels with no side, the r of "Tibialis Anterir" is a typing error and no side."""
    sided = [label for label, own in options.items() if all(match.side for match in own)]
    if len(sided) != 1 or len(options) <= _LEAST_SUPPORT:
        return {}
    muscles = {match.muscle for match in options[sided[0]]}
    plain = [m for m in loose_readings(sided[0]) if m.side is None and m.muscle in muscles]
    return {sided[0]: plain} if plain else {}


def _loosely(labels: list[str], judged: Mapping[str, LabelVerdict]) -> dict[str, LabelVerdict]:
    """Read the labels that are not spelt by the rules, where the other labels support that.

    Those must name muscles nearby, give their sides in the same way, and leave this muscle free.
    """
    loose = {label: own for label in labels if (own := loose_readings(label))}
    sure = [list(verdict.matches[:1]) for verdict in judged.values() if not verdict.doubt]
    taken = [match for verdict in judged.values() for match in verdict.matches]
    # A lab that drops its vowels does so in all labels, which then support each other.
    plain = {label: own for label, own in loose.items() if len({m.muscle for m in own}) == 1}
    found = {}
    for label, own in loose.items():
        others = sure + _others(plain, label)
        if len({other[0].muscle for other in others}) < _LEAST_SUPPORT:
            continue
        places, parts = set(_places(sure) or _places(others)), _parts(others)
        sides = {match.side for other in sure or others for match in other}
        fitting = {
            _site(match): match
            for match in own
            if match.place in places
            and (match.side in sides or not sure)
            and parts[body_part(match.muscle)] >= _LEAST_CONTEXT
        }
        if len(fitting) == 1:
            found[label] = next(iter(fitting.values()))
    rivals = [*taken, *found.values()]
    verdicts = {}
    for label, match in found.items():
        free = sum(overlap(m.muscle, match.muscle) and m.side == match.side for m in rivals) == 1
        doubt = "" if free else "may name the same muscle as another channel"
        verdicts[label] = LabelVerdict((match,), doubt, inferred=True)
    return verdicts


def _is_everyday(label: str, own: list[LabelMatch]) -> bool:
    """Say whether a label is an everyday word, and no description makes more of it."""
    word = "".join(words_of(label))
    return word in _EVERYDAY and all(match.letters in word for match in own)


def _site(match: LabelMatch) -> tuple[str, str | None, bool]:
    return match.muscle, match.side, match.contra


def _others(options: _Options, label: str) -> list[list[LabelMatch]]:
    return [own for other, own in options.items() if other != label]


def _readings(descriptions: Mapping[str, str]) -> _Options:
    """Read each label that names a muscle, if need be without what all the labels share."""
    words = {label: words_of(label) for label in descriptions if not names_other_signal(label)}
    respelt = _with_side_letters(words)
    found = {label: readings(respelt.get(label, label), descriptions[label]) for label in words}
    # A subject's code or a device's name.
    tally = Counter(word for own in words.values() for word in set(own) if word not in SIDE_WORDS)
    shared = {word for word, times in tally.items() if times > max(_LEAST_CONTEXT, len(words) / 2)}
    bare = {label: [word for word in own if word not in shared] for label, own in words.items()}
    respelt = _with_side_letters(bare)
    for label, own in bare.items():
        if not found[label] and len(own) < len(words[label]):
            found[label] = readings(respelt.get(label, " ".join(own)), descriptions[label])
    return {label: own for label, own in found.items() if own}


def _with_side_letters(words: Mapping[str, list[str]]) -> dict[str, str]:
    """Respell labels whose sides are D with G, I or S, as the French, Spanish and Italians do."""
    for end in (-1, 0):
        ends = Counter(own[end] for own in words.values() if len(own) > 1)
        letters = [letter for letter in UNSURE_SIDES if ends[letter] >= _LEAST_CONTEXT]
        if len(letters) == 2 and "d" in letters:
            return {
                label: " ".join(
                    [*(own[:-1] if end else own[1:]), "right" if own[end] == "d" else "left"]
                )
                for label, own in words.items()
                if len(own) > 1 and own[end] in letters
            }
    return {}


def _with_gastrocnemius(options: _Options) -> _Options:
    """Beside GLAT, GMED may be the other head of the gastrocnemius, if nothing else is."""
    matches = [match for own in options.values() for match in own]
    partners = {
        re.sub(r"lat$|la$", lambda end: "med"[: len(end[0])], match.letters)
        for match in matches
        if match.muscle == "gastrocnemius_lateralis"
    }
    if any(match.muscle == "gastrocnemius_medialis" for match in matches):
        return options
    return {
        label: own
        + [
            replace(match, muscle="gastrocnemius_medialis")
            for match in own
            if match.muscle == "gluteus_medius" and match.letters in partners
        ]
        for label, own in options.items()
    }


def _places(others: list[list[LabelMatch]]) -> list[SidePlace]:
    """Give where each neighbour has its side, if that is plain."""
    return [own[0].place for own in others if len({match.place for match in own}) == 1]


def _by_scheme(own: list[LabelMatch], others: list[list[LabelMatch]]) -> list[LabelMatch]:
    """LGAS is the left gastrocnemius beside RGAS or LTA, and its lateral head beside TA."""
    mirrored = {
        match.place
        for match in own
        for other in others
        for twin in other
        if (twin.letters, twin.place) == (match.letters, match.place) and twin.side != match.side
    }
    places = mirrored or set(_places(others)) or {"none", "before"}
    return [match for match in own if match.place in places]


def _parts(others: list[list[LabelMatch]]) -> Counter[str]:
    parts = [{body_part(match.muscle) for match in own} for own in others]
    return Counter(part.pop() for part in parts if len(part) == 1)


def _by_region(own: list[LabelMatch], others: list[list[LabelMatch]]) -> list[LabelMatch]:
    """BIC is the biceps femoris among muscles of the leg, and the biceps brachii in the arm."""
    parts = _parts(others)
    if parts.total() < _LEAST_CONTEXT:
        return own

    def fits(match: LabelMatch) -> bool:
        part = body_part(match.muscle)
        if part == "arm":
            return bool(parts["arm"] or parts["shoulder"])
        # Gait labs record the trunk and the shoulder too, and two letters say little.
        return bool(parts[part]) or (part != "leg" and len(match.letters) <= 2)

    return list(filter(fits, own))


def _by_elimination(own: list[LabelMatch], others: list[list[LabelMatch]]) -> list[LabelMatch]:
    """Drop the muscles that other channels name. Two letters settle only a choice of two."""
    taken = {
        _site(other[0])
        for other in others
        if len(other) == 1 and (len(other[0].letters) > 2 or len(own) == 2)
    }
    # A label and a description that disagree stay in doubt.
    alike = len({match.letters for match in own}) == 1
    return [match for match in own if not alike or _site(match) not in taken]


def _doubt(own: list[LabelMatch], others: list[list[LabelMatch]]) -> str:
    if len(set(map(_site, own))) > 1:
        return "is ambiguous"
    match = own[0]
    if not match.short or len(others) < _LEAST_CONTEXT:
        return ""
    places = _places(others)
    if len(places) >= _LEAST_CONTEXT and match.place not in places:
        return "is not named as the other channels are"
    if not _has_company(match, [other for other in others if other[0].muscle != match.muscle]):
        return "is of another part of the body than the other channels"
    return ""


def _has_company(match: LabelMatch, others: list[list[LabelMatch]]) -> bool:
    """Say whether all neighbours, a spelt-out one, or two others lie near this muscle."""
    part = body_part(match.muscle)
    if part == "trunk" or len(others) < _LEAST_CONTEXT:
        return True
    near = {"leg"} if part == "leg" else {"arm", "shoulder"}
    if part == "shoulder" and not _parts(others)["leg"]:
        near.add("trunk")
    company = [own[0] for own in others if all(body_part(m.muscle) in near for m in own)]
    alone = 0 < len(company) == len(others) - _parts(others)["trunk"]
    spelt = not all(other.short for other in company)
    return alone or spelt or len({other.muscle for other in company}) >= _LEAST_CONTEXT
