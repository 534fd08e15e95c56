"""See subjects, conditions and repeated trials in the names of files and folders."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from synspec.errors import SpecError, count, listing

_SEPARATOR = re.compile(r"([_\s-]+)")
_CODE = re.compile(r"[^\W\d_]*\d+|[^\W\d_]+")


@dataclass(frozen=True)
class NamePart:
    """One stretch of the paths, with what each file has there."""

    values: tuple[str, ...]

    @property
    def varies(self) -> bool:
        """Whether the files differ here, other than in letter case."""
        return len({value.casefold() for value in self.values}) > 1

    def fits(self, expression: str) -> bool:
        """Say whether every value is spelt so."""
        return all(re.fullmatch(expression, value, re.IGNORECASE) for value in self.values)

    def follows_from(self, *others: "NamePart") -> bool:
        """Say whether files that agree in the other parts agree in this one."""
        rows = list(zip(self.values, *(other.values for other in others), strict=True))
        return len(set(rows)) == len({row[1:] for row in rows})

    def split_number(self) -> tuple["NamePart", "NamePart"]:
        """Part each value into its word and the number that ends it."""
        words = tuple(value.rstrip("0123456789") for value in self.values)
        return NamePart(words), NamePart(tuple(map(str.removeprefix, self.values, words)))


_GROUP = (
    r"(patient|paciente|control|ctrl|healthy|stroke|young|old|elderly|case|sham|amputee)s?"
    r"|pazient[ei]|controlli|sani|sanos|patienten|kontrollen?|gesund|t[ée]moins?|cp|td|pd|hc"
)
_SUBJECT = (
    r"s|sb|sbj|sub|subj|subject|p|pp|pt|pat|participant|id|ab|vp|proband|sujet|sujeto|soggetto"
    rf"|{_GROUP}"
)
_SESSION = r"ses|sess|session|visit|day|week|month|t|pre|post|before|after|baseline|follow_?-?up"
_CONDITION = (
    r"(very_?)?(slow|fast)|normal|comfortable|preferred|self_?selected|walk(ing)?|gait|run(ning)?"
    r"|barefoot|shod|shoes?|afo|treadmill|overground|level|up(hill)?|down(hill)?|incline|decline"
    r"|ramp|stairs?|left|right|l|r|on|off|single|dual|eo|ec|speed|cond(ition)?|load"
)
_TRIAL = r"trial|tr|rep|repetition|run|take|essai|prova|prueba|ensayo|versuch"
# Walk03 is a third walk, but walk_60 may be one at 60 steps a minute.
_MOVEMENT = r"walk(ing)?|gait|dynamic|dyn|marche|marcha|cammino|gang"
_DATE = r"(19|20)\d\d[01]\d[0-3]\d"
POOLED = "*"
TRIAL_LABEL = "trial label"


@dataclass(frozen=True)
class FolderLayout:
    """What the files' paths say.

    Attributes
    ----------
    root : Path
        The folder that `patterns` start from.
    patterns : tuple of str
        Patterns for the files, from the loosest to one that lists each field's values.
    fields : mapping of Path to mapping
        The subject and factors of each file that fits. Files that agree in them are pooled.
    name, subject : str
        A recording's id and its subject's, in terms of the fields.
    labels : str
        For trials, the pattern of a file's name whose fields are labels; empty if it has none.
    meanings : tuple of (NamePart, str)
        Each part of the paths that varies or names the subject, with what it is taken for:
        "subject", a factor's name, `POOLED` or `TRIAL_LABEL`.
    """

    root: Path = Path()
    patterns: tuple[str, ...] = ()
    fields: Mapping[Path, Mapping[str, str]] = field(default_factory=dict)
    name: str = ""
    subject: str = "{subject}"
    labels: str = ""
    meanings: tuple[tuple[NamePart, str], ...] = ()


def layout_of(
    files: Sequence[Path], *, trials: bool = False, meanings: Sequence[str] = ()
) -> FolderLayout:
    """Find the structure of most of these absolute paths; an empty layout if there is none.

    `meanings` replaces the guesses, in the order of the layout's own.
    """
    shape = Counter((len(f.parts), f.anchor, f.suffix.lower()) for f in files).most_common(1)[0][0]
    files = [f for f in files if (len(f.parts), f.anchor, f.suffix.lower()) == shape]
    if len(files) < 2:
        return FolderLayout()
    root = Path(os.path.commonpath(files))
    parts = name_parts([file.relative_to(root).with_suffix("").parts for file in files])
    subject = _subject(parts, trials)
    parts = _with_counters(parts, subject) if subject or trials else parts
    stem = max((n + 1 for n, part in enumerate(parts) if part.fits("/")), default=0)
    roles = _roles(parts, subject, trials)
    for n, role in roles.items():
        if trials and n >= stem and role.startswith("condition"):
            roles[n] = TRIAL_LABEL
    if meanings:
        roles = _as_told(parts, roles, meanings)
        subject = next((parts[n] for n, role in roles.items() if role == "subject"), None)
    taken_for = tuple((parts[n], role) for n, role in roles.items())
    labels: dict[int, str] = {}
    for n, role in roles.items():
        if role == TRIAL_LABEL:
            labels[n] = _free("movement", labels)
    roles |= dict.fromkeys(labels, POOLED)
    if not (subject or meanings) and POOLED not in roles.values():
        return FolderLayout(meanings=taken_for)
    named = {role: parts[n] for n, role in roles.items() if role != POOLED}
    fields = {f: {role: p.values[i] for role, p in named.items()} for i, f in enumerate(files)}
    patterns = (
        _spelt(parts, roles, listed) + files[0].suffix
        for listed in ((), named.keys() - {"subject"}, named)
    )
    # Patient 1 is not control 1.
    apart = subject and "group" in named and not named["group"].follows_from(subject)
    ordered = sorted(named, key=lambda role: role != "subject")
    name = "-".join(f"{{{role}}}" for role in ordered) or _plain_name(parts[stem:], root)
    if POOLED not in roles.values() and len({file.stem.casefold() for file in files}) == len(files):
        name = _spelt(parts, roles, (), stem)
    elif POOLED not in roles.values() and len(files[0].relative_to(root).parts) == 2:
        name = _spelt(parts, roles, ()).replace("/", "-")
    unnamed = dict.fromkeys(roles, POOLED) | labels
    start = 0 if min(labels, default=stem) < stem else stem  # a label may be a folder's name
    return FolderLayout(
        root,
        tuple(dict.fromkeys(patterns)),
        fields,
        name,
        "{group}-{subject}" if apart else "{subject}",
        _spelt(parts, unnamed, () if _even(parts[stem:]) else labels.values(), start)
        if labels
        else "",
        taken_for,
    )


def _as_told(
    parts: Sequence[NamePart], guessed: Mapping[int, str], meanings: Sequence[str]
) -> dict[int, str]:
    if len(meanings) != len(guessed):
        examples = listing(parts[n].values[0] for n in guessed)
        raise SpecError(
            f"The files' names have {count(len(guessed), 'part')} that can have a meaning "
            f"({examples}), but {len(meanings)} meanings were given."
        )
    roles = dict(zip(guessed, meanings, strict=True))
    first: dict[str, NamePart] = {}
    for n, role in roles.items():
        if role in (POOLED, TRIAL_LABEL):
            continue
        if not re.fullmatch(r"[a-z][a-z0-9_]*", role):
            raise SpecError(f"'{role}' cannot name a factor. Use small letters, digits and _.")
        if first.setdefault(role, parts[n]) != parts[n]:
            raise SpecError(
                f"Both '{first[role].values[0]}' and '{parts[n].values[0]}' are given as the "
                f"{role}. Give each part of the names its own meaning."
            )
    return roles


def _even(parts: Sequence[NamePart]) -> bool:
    """Say whether each varying part is one word, between separators."""
    varying = [n for n, part in enumerate(parts) if part.varies]
    return all(parts[n].fits(r"[^\W_]+") and n + 1 not in varying for n in varying)


def _plain_name(parts: Sequence[NamePart], root: Path) -> str:
    words = [part.split_number()[0] if part.varies else part for part in parts]
    return "".join(part.values[0] for part in words if not part.varies).strip("_- ") or root.name


def _spelt(
    parts: Sequence[NamePart], roles: Mapping[int, str], listed: Collection[str], start: int = 0
) -> str:
    text = ""
    for n, part in list(enumerate(parts))[start:]:
        role = roles.get(n)
        if role is None:
            text += part.values[0]
        elif role == POOLED:
            word = part.split_number()[0]
            text += POOLED if word.varies else word.values[0] + POOLED
        else:
            values = "|".join(dict.fromkeys(part.values))
            text += f"{{{role}:{values}}}" if role in listed else f"{{{role}}}"
    return re.sub(r"\*+", "*", text)


def _word_of(parts: Sequence[NamePart], n: int) -> NamePart:
    """Give the word that a number belongs to: the trial of trial3, and of trial_3."""
    word = parts[n].split_number()[0]
    apart = word.fits("") and n >= 2 and parts[n - 1].fits(r"[_\s-]+")
    return parts[n - 2] if apart else word


def _subject(parts: Sequence[NamePart], trials: bool) -> NamePart | None:
    """Pick the part that names the person: by its word, else the first code or name."""
    known = f"{_SESSION}|{_CONDITION}|{_TRIAL}|{_MOVEMENT}"
    varying = [part for part in parts if part.varies]
    words = [(part, _word_of(parts, n)) for n, part in enumerate(parts) if not part.fits(_DATE)]
    called = [part for part, word in words if part.fits(r"[^\W\d_]*\d+") and word.fits(_SUBJECT)]

    def may_be(part: NamePart, word: NamePart) -> bool:
        later = varying[varying.index(part) + 1 :] if part.varies else varying
        others = [other for other in varying if other != part]
        if word.fits(known) or part.fits(rf"{known}|{_GROUP}|\d*\.\d+"):
            return False
        if not part.varies:
            return part.fits(r"\D*\d{5,}|\D+\d\d+")
        if trials:  # whose last word is the movement
            return any(not other.fits(rf"({_TRIAL})?\d+") for other in later)
        if part.fits(r"\d{1,3}"):
            return bool(later) or any(other.fits(_GROUP) for other in others)
        # A name must recur, or stand beside words that are known.
        recurs = len(set(part.values)) < len(part.values)
        beside = others and all(other.fits(rf"({known}|{_GROUP})?\d*") for other in others)
        return recurs or bool(beside) or part.fits(r"[^\W\d_]*\d+")

    possible = [part for part, word in words if may_be(part, word)]
    return next(iter(sorted(called, key=lambda part: not part.varies) + possible), None)


def _with_counters(parts: list[NamePart], subject: NamePart | None) -> list[NamePart]:
    """Split fast1 and slow2 into a condition and a trial's number."""
    split = []
    for part in parts:
        word, number = part.split_number()
        both = part is not subject and word.varies and part.fits(r"[^\W\d_]{3,}\d+")
        split += [word, number] if both else [part]
    return split


def _roles(parts: Sequence[NamePart], subject: NamePart | None, trials: bool) -> dict[int, str]:
    """Give each part that is no fixed text its field's name, or say that it is pooled over."""
    roles: dict[int, str] = {}
    varying = [n for n, part in enumerate(parts) if part.varies or part == subject]
    for n in varying:
        part, word = parts[n], _word_of(parts, n)
        rest = [parts[m] for m in varying if m != n]
        if same := [m for m in roles if parts[m] == part and part != subject]:
            roles[n] = roles[same[0]]
        elif part == subject:
            roles[n] = "subject"
        elif (part.fits(r"\D*\d+") and word.fits(_TRIAL)) or (
            n == varying[-1]
            and part.fits(rf"({_MOVEMENT})?\d{{1,4}}")
            and (subject or trials or word.fits(_MOVEMENT))
            and (word.varies or not word.fits(f"{_SESSION}|speed|load|cond(ition)?"))
            and _counts(part, rest)
        ):
            roles[n] = POOLED
        elif part.fits(_GROUP):
            roles[n] = _free("group", roles)
        elif subject and part.follows_from(subject):
            # A date, or the subject's initials again.
            alias = subject.follows_from(part) and not part.fits(f"{_CONDITION}|{_SESSION}")
            roles[n] = POOLED if alias or part.fits(_DATE) else _free("group", roles)
        else:
            session = word.fits(_SESSION) or part.fits(_DATE)
            roles[n] = _free("session" if session else "condition", roles)
    return roles


def _free(name: str, roles: Mapping[int, str]) -> str:
    taken = {role for role in roles.values() if role.startswith(name)}
    return f"{name}_{len(taken) + 1}" if taken else name


def _counts(part: NamePart, rest: Sequence[NamePart]) -> bool:
    """Say whether numbers count trials, and are not a speed or a load that everyone had."""
    sets = defaultdict(set)
    for n, value in enumerate(part.split_number()[1].values):
        sets[tuple(other.values[n] for other in rest)].add(int(value))
    numbers = set().union(*sets.values())
    shared = len(sets) > 1 and all(own == numbers for own in sets.values())
    in_order = min(numbers) <= 1 and max(numbers) - min(numbers) < len(numbers)
    return in_order or not (shared or all(n % 5 == 0 for n in numbers) or min(numbers) >= 50)


def name_parts(paths: Sequence[Sequence[str]]) -> list[NamePart]:
    """Split paths of one depth, given by their levels. Separators and slashes are parts too."""
    parts: list[NamePart] = []
    for level in zip(*paths, strict=True):
        for part in _words([_SEPARATOR.split(name) for name in level]):
            parts += _codes(part)
        parts.append(NamePart(("/",) * len(paths)))
    return parts[:-1]


def _words(names: list[list[str]]) -> list[NamePart]:
    """Line up words. Where their number differs, those in the middle count as one."""
    if len({tuple(name[1::2]) for name in names}) == 1:
        return [NamePart(column) for column in zip(*names, strict=True)]
    if all(len(name) > 1 for name in names):
        for word, gap in ((-1, -2), (0, 1)):
            edge, separator = (NamePart(tuple(name[n] for name in names)) for n in (word, gap))
            if not separator.varies and (not edge.varies or edge.fits(r".*\d")):
                rest = _words([name[:-2] if word else name[2:] for name in names])
                return [*rest, separator, edge] if word else [edge, separator, *rest]
    return [NamePart(tuple("".join(name) for name in names))]


def _codes(part: NamePart) -> list[NamePart]:
    """Split codes that are run together, as S01walk2."""
    if not (part.varies and part.fits(r"[^\W_]+")):
        return [part]
    pieces = [_CODE.findall(value) for value in part.values]
    if len(set(map(len, pieces))) > 1:
        return [part]
    return [NamePart(column) for column in zip(*pieces, strict=True)]
