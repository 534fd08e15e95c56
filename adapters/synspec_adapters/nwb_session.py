"""The session details that every NWB file needs, whether it holds a recording or a result."""

import uuid
from datetime import UTC, datetime
from typing import Any

from synspec.model.recording import Subject

PLACEHOLDER_START = datetime(2000, 1, 1, tzinfo=UTC)
PLACEHOLDER_NOTE = "The session start time is a placeholder: the true one is not known."


def new_file(
    description: str, start_time: datetime | None, subject: Subject | None, **fields: Any
) -> Any:
    """Make an empty NWB file. A start time without a zone is taken as UTC."""
    # Readers import this module for the placeholder, and pynwb takes a second to import.
    import pynwb

    start = start_time or PLACEHOLDER_START
    return pynwb.NWBFile(
        session_description=description,
        identifier=str(uuid.uuid4()),
        session_start_time=start if start.tzinfo else start.replace(tzinfo=UTC),
        notes=None if start_time else PLACEHOLDER_NOTE,
        subject=subject
        and pynwb.file.Subject(
            subject_id=subject.id,
            species=subject.species,
            sex=subject.sex,
            age=subject.age,
            weight=subject.weight_kg,
            description=subject.description,
        ),
        **fields,
    )
