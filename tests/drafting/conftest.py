from dataclasses import replace

import pytest

import synspec
from synspec.model.recording import Event, Recording

LABELS = {
    "tibialis_anterior": "TA",
    "soleus": "SOL",
    "vastus_medialis": "VM",
    "semitendinosus": "ST",
    "rectus_femoris": "RF",
}


@pytest.fixture(scope="session")
def walk():
    """Make a walk of five muscles, whose labels and events can be spelt in any way."""
    made = synspec.simulate("gait", cycles=4, rate_hz=1000)

    def spelt(label="R_{}", side="right", *, speed=1.0, stance=0.6, delay=0.0, events=True):
        channels = tuple(
            replace(made.recording.channel(m), label=label.format(short), rate_hz=1000 * speed)
            for m, short in LABELS.items()
        )
        stride = (made.strikes_s[1] - made.strikes_s[0]) / speed
        strikes = [time / speed + delay * stride for time in made.strikes_s[:-1]]
        own = [Event("Foot Strike", time, side) for time in strikes]
        own += [Event("Foot Off", time + stance * stride, side) for time in strikes[:-1] if stance]
        return Recording(channels, tuple(sorted(own, key=lambda e: e.time_s)) * events)

    return spelt


@pytest.fixture
def draft(tmp_path, monkeypatch):
    """Write recordings under data/, draft that folder, and load the study."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("synspec.drafting.study.json_schema", lambda kind: {})  # it is slow

    def drafted(files, named="data", **options):
        for number, (name, content) in enumerate(files.items()):
            path = tmp_path / "data" / name
            path.parent.mkdir(parents=True, exist_ok=True)
            if isinstance(content, str):
                path.write_text(content, encoding="utf-8")
            else:
                # No two trials are the same, and a run refuses files that are.
                first, *others = content.channels
                first = replace(first, data=first.data * (1 + number / 100))
                synspec.write(replace(content, channels=(first, *others)), path)
        found = synspec.draft_study([named], force=True, **options)
        return found, synspec.load_study(found.path) if found.ready else None

    return drafted
