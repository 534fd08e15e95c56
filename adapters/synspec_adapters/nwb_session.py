"""The session details that every NWB file needs, whether it holds a recording or a result."""

import uuid
from datetime import UTC, datetime
from typing import Any

from synspec.model.recording import Subject

PLACEHOLDER_START = datetime(2000, 1, 1, tzinfo=UTC)
PLACEHOLDER_NOTE = "The session start time is a placeholder: the true one is not known."


def session_fields(description: str, start_time: datetime | None) -> dict[str, Any]:
    """Give a new file's fields by their NWB names. A start time without a zone is taken as UTC."""
    start = start_time or PLACEHOLDER_START
    return {
        "session_description": description,
        "identifier": str(uuid.uuid4()),
        "session_start_time": start if start.tzinfo else start.replace(tzinfo=UTC),
        "notes": None if start_time else PLACEHOLDER_NOTE,
    }


def subject_fields(subject: Subject) -> dict[str, str]:
    """Give what is known of a subject, by its NWB names."""
    fields = {
        "subject_id": subject.id,
        "species": subject.species,
        "sex": subject.sex,
        "age": subject.age,
        "weight": None if subject.weight_kg is None else f"{float(subject.weight_kg)} kg",
        "description": subject.description,
    }
    return {name: text for name, text in fields.items() if text is not None}
