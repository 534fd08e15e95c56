"""Find the rate, labels, units and time that lie near a set of signals."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from synspec.errors import FormatError, listing
from synspec.model.arrays import Array
from synspec_adapters.mat.tree import Keys, Node, at, children, is_numeric, spell
from synspec_adapters.signals.names import time_unit

RATE = (
    r"(?:sampl(?:e|ing)|samp)?(?:rate|freq(?:uency)?)(?:hz)?"
    r"|f(?:s|samp|sample|sampling)(?:hz)?|sfreq|srate|sr"
)
LABELS = (
    r"(?:ch|chan|channel|muscle|var|variable|col|column|signal)?"
    r"(?:labels?|names?|titles?|headers?)|channels|muscles?"
)
UNITS = r"units?"
_NOTES = ("hdr", "header", "info", "meta", "metadata", "params", "parameters", "settings")


def squeezed(key: object) -> str:
    """Reduce a field's name to its lower-case letters and digits."""
    return re.sub(r"[\W_]", "", str(key).lower())


def _unqualified(key: object) -> str:
    return re.sub(r"(?i)^emg_?|_?emg$", "", str(key))


def is_time(key: object) -> bool:
    """Tell whether a field's name is that of a time vector."""
    return time_unit(_unqualified(key)) is not None


@dataclass(frozen=True)
class Surroundings:
    """The fields in and around the node at `keys`.

    Attributes
    ----------
    alone : bool
        Whether these are the file's only signals, so that a field such as `emg_fs` is theirs.
    """

    file: str
    root: Node
    keys: Keys
    alone: bool = False

    def _levels(self) -> Iterator[dict[Keys, Node]]:
        """Yield the node's own fields, then its siblings, and so on up to the file's variables."""
        for end in range(len(self.keys), -1, -1):
            keys = self.keys[:end]
            fields = {(*keys, key): value for key, value in children(at(self.root, keys)).items()}
            notes = {
                (*place, key): value
                for place, node in fields.items()
                if squeezed(place[-1]) in _NOTES
                for key, value in children(node).items()
            }
            yield fields | notes

    def named(self, pattern: str) -> Iterator[dict[Keys, Node]]:
        """Yield the fields of such a name, nearest first, and `EMGFreq` before a bare `Freq`."""
        owners = [squeezed(key) for key in self.keys if isinstance(key, str)]
        if self.alone or "emg" in "".join(owners):
            owners += ["emg", "analog"]
        own = "|".join(map(re.escape, owners)) or "$^"
        for fields in self._levels():
            for form in (f"(?:{own})(?:{pattern})|(?:{pattern})(?:{own})", pattern):
                yield {k: v for k, v in fields.items() if re.fullmatch(form, squeezed(k[-1]))}

    def rates(self, size: int, given: float | None, warnings: list[str]) -> list[float | None]:
        """Give the rate of each of `size` signals, where the file states one."""
        for fields in self.named(RATE):
            found = {
                keys: np.broadcast_to(value, size).astype(float).tolist()
                for keys, value in fields.items()
                if is_numeric(value)
                and value.shape in ((), (size,))
                and ((value > 0) & (value <= 1e7)).all()
            }
            if len({tuple(rates) for rates in found.values()}) > 1:
                if given is not None:
                    break
                raise FormatError(
                    f"{self.file}: {listing(map(spell, found))} give different rates for "
                    f"{spell(self.keys) or 'its signals'}. Give `rate_hz` in the study's source."
                )
            for keys, rates in found.items():
                if len(keys) < len(self.keys) or (given and set(rates) != {given}):
                    warnings.append(f"The rate, {rates[0]:g} Hz, is taken from {spell(keys)}.")
                return list(rates)
        return [None] * size

    def texts(self, pattern: str, sizes: tuple[int, ...]) -> list[str] | None:
        """Give the nearest list of texts with such a name and one of these lengths."""
        for fields in self.named(pattern):
            for value in fields.values():
                items = [value] if isinstance(value, str) else value
                if isinstance(value, str) and 1 not in sizes and pattern == LABELS:
                    items = re.split(r"[,;\t]", value)  # All labels may stand in one text.
                if _all_text(items) and len(items) in sizes:
                    return [item.strip() for item in items]
        return None

    def labels(self, sizes: tuple[int, ...]) -> list[str] | None:
        """Give the labels: a list so named, or else the only sibling list of the right length."""
        siblings = children(at(self.root, self.keys[:-1]))
        lists = [
            value
            for key, value in siblings.items()
            if _all_text(value) and len(value) in sizes and "unit" not in squeezed(key)
        ]
        return self.texts(LABELS, sizes) or (lists[0] if len(lists) == 1 else None)

    def time(self, sizes: tuple[int, ...]) -> tuple[str, Array] | None:
        """Give the nearest time vector that has one of these lengths, with its name."""
        for fields in self._levels():
            for keys, value in fields.items():
                if (
                    is_numeric(value)
                    and value.ndim == 1
                    and len(value) in sizes
                    and is_time(keys[-1])
                ):
                    return _unqualified(keys[-1]), value
        return None


def _all_text(items: Node) -> bool:
    return isinstance(items, list) and bool(items) and all(isinstance(i, str) for i in items)
