"""A site's key: the secret from which pseudonyms follow, and the list of who is who."""

import base64
import hashlib
import hmac
import json
import re
import secrets
from collections.abc import Collection
from datetime import UTC, datetime
from pathlib import Path

from pydantic import BaseModel, Field

from synspec.errors import FormatError
from synspec.formats.files import atomic, require_file
from synspec.group.subjects import Participant
from synspec.model.result import SHARED_DAY_ZERO, Provenance
from synspec.model.text import decode, fold

_MOST_BYTES = 50_000_000
_LETTERS = 8  # of 32 kinds: among 10,000 people, two share a pseudonym once in 20,000 studies
_SIDES = {"left", "right", "l", "r"}
# `assess` orders two visits by these words, so they are the only part of an id that is kept.
_VISITS = ("pre", "post", "before", "after")


def default_key() -> Path:
    """Give the key's usual place. It is the same from any folder, and far from what is sent."""
    return Path.home() / "synspec-key.json"


class KeyEntry(BaseModel):
    """Whose a copy is, and from which recording it was made."""

    subject: str
    recording: str
    factors: dict[str, str]
    data: list[str]
    side: str | None
    pseudonym: str
    visit: int

    def has_data_of(self, about: Provenance) -> bool:
        """Say whether a result is of this recording's id and data files."""
        return (self.recording, self.data) == (about.recording, _data(about))


class SiteKey(BaseModel):
    """What stays at the site.

    Attributes
    ----------
    copies : dict of str to KeyEntry
        By the copy's id.
    first_visits : dict of str to datetime
        By pseudonym: the moment that becomes day 0.
    """

    synspec_key_format: int = Field(le=1)
    about: str = (
        "This file links pseudonyms to people. Keep it at your site, back it up, and never send it."
    )
    secret: str = Field(pattern="^[0-9a-f]{64}$")
    copies: dict[str, KeyEntry] = {}
    first_visits: dict[str, datetime] = {}

    def digest(self, *parts: object) -> str:
        """Hash some plain data in a way that nobody without the secret can repeat."""
        text = json.dumps(parts, sort_keys=True, default=str).encode()
        digest = hmac.digest(bytes.fromhex(self.secret), text, hashlib.sha256)
        return base64.b32encode(digest).decode()[:_LETTERS]

    @property
    def id(self) -> str:
        """By which copies made with different keys are told apart."""
        return self.digest("key")

    def name_copy(self, person: Participant, about: Provenance, taken: Collection[str]) -> str:
        """Give a result the id that it had before, or else a new one, as ``S-K7Q2M4XA-2-left``.

        The two legs of a visit get the same number. `taken` are ids that it may not have.
        """
        pseudonym = f"S-{self.digest('subject', person.id, person.place)}"
        own = {name: e for name, e in self.copies.items() if e.pseudonym == pseudonym}
        free = {name: entry for name, entry in own.items() if name not in taken}
        # Either the data file or the factors may have been corrected since.
        known = [name for name, entry in free.items() if entry.has_data_of(about)] or [
            name
            for name, entry in free.items()
            if (entry.recording, entry.factors) == (about.recording, about.factors)
        ]
        side, words = about.source.get("side"), _words(about.recording)
        if known:
            name, visit = known[0], own[known[0]].visit
        else:
            alike = {e.visit for e in own.values() if _words(e.recording) == words}
            alike -= {entry.visit for entry in own.values() if entry.side == side}
            visit = min(alike, default=max((e.visit for e in own.values()), default=0) + 1)
            parts = pseudonym, f"{visit:02}", *(w for w in _VISITS if w in words), side
            name = "-".join(filter(None, parts))
        self.copies[name] = KeyEntry(
            subject=person.id,
            recording=about.recording,
            factors=dict(about.factors),
            data=_data(about),
            side=side,
            pseudonym=pseudonym,
            visit=visit,
        )
        return name

    def shifted(self, pseudonym: str, start: datetime) -> datetime:
        """Move a visit by as much as brings this person's first shared one to day 0."""
        start = start.replace(tzinfo=UTC)
        return SHARED_DAY_ZERO + (start - self.first_visits.setdefault(pseudonym, start))


def _data(about: Provenance) -> list[str]:
    return sorted(file.sha256 for file in about.inputs if file.role == "data")


def _words(recording: str) -> list[str]:
    return [word for word in re.findall(r"[^\W\d_]+|\d+", fold(recording)) if word not in _SIDES]


def load_key(path: Path) -> SiteKey:
    """Read a key, or make a new one if there is no such file."""
    if not path.exists():
        return SiteKey(synspec_key_format=1, secret=secrets.token_hex(32))
    require_file(path)
    try:
        if path.stat().st_size <= _MOST_BYTES:
            return SiteKey.model_validate_json(decode(path.read_bytes()))
    except ValueError:
        pass
    raise FormatError(
        f"{path} is not a key that this synspec can read, or is damaged. Restore it from your "
        "backup. A new key would give everyone a new pseudonym."
    )


def save_key(key: SiteKey, path: Path) -> None:
    """Write a key that only its owner can read, where the system has such permissions."""
    with atomic(path) as scratch:
        scratch.touch(mode=0o600)
        scratch.write_text(key.model_dump_json(indent=1) + "\n", encoding="utf-8")
