import json
import re
from dataclasses import replace

import pytest

import synspec
from support.schema_walk import at, changeable, changed, every_section, sections_in, with_changes
from synspec.report.writeup.paragraph import methods_text
from synspec.report.writeup.phrases import phrase
from synspec.report.writeup.references import REFERENCES
from synspec.spec.builtin import builtin_protocols
from synspec.spec.cycle_sources import CycleSource
from synspec.spec.source import Equipment

KINDS = [
    entry
    for entry in every_section()
    if "kind" in entry[2].model_fields and entry[1] != ("grouping",)
]


@pytest.fixture(scope="module")
def written(original):
    """Write up the stored result as if it had another protocol, or other keys in its source."""
    stored = synspec.load_result(original, signals=False)

    def write(protocol=None, **source):
        facts = stored.provenance
        settings = protocol.resolved() if protocol else facts.protocol
        facts = replace(facts, protocol=settings, source=facts.source | source)
        return methods_text(replace(stored, provenance=facts))

    return write


def test_the_paragraph_holds_the_protocol_and_what_happened(cli, original):
    result = synspec.load_result(original, signals=False)
    analysis = result.analyses["cycles"]
    printed = cli("methods", original)
    assert printed.status == 0
    expected = [
        "sampled at 1000 Hz",
        "12 muscles",
        "high-pass filtered at 35 Hz (Butterworth, order 8",
        "rectified",
        "low-pass filtered at 12 Hz (Butterworth, order 5",
        "100 points",
        "Of 13 cycles found, 12 were concatenated in 3 consecutive groups of 4",
        "1 to 6 synergies",
        "best of 5 ",
        "reached 90 %",
        f"{analysis.rank} synergies (VAF {analysis.vaf[analysis.rank]:.1f} %)",
        result.fingerprint,
        "doi:10.1038/44565",
    ]
    places = [printed.out.index(text) for text in expected]
    assert places == sorted(places)
    assert json.loads(cli("methods", original, "--json").out)["paragraph"] in printed.out


def test_every_kind_has_its_own_words_in_the_paragraph(written):
    phrases = {}
    for protocol, key, section in KINDS:
        words = phrases[section] = phrase(section.model_validate(at(protocol.resolved(), key)))
        assert words in written(protocol).paragraph, section
    assert len(set(phrases.values())) == len(phrases)


def test_every_source_of_cycles_has_its_own_words():
    words = [phrase(source.model_construct()) for source in sections_in(CycleSource)]
    assert len(set(words)) == len(words) > 1


def test_every_choice_among_keywords_can_be_written(written):
    for holder, key, section in every_section():
        for name in changeable(section):
            for keyword in re.findall(r"'(\w+)'", str(section.model_fields[name].annotation)):
                if protocol := with_changes(holder.resolved(), key, {name: keyword}):
                    assert not re.search(r"None|[{}]| ,|  ", written(protocol).paragraph), keyword


def test_every_setting_of_a_filter_shows(written):
    for holder, key, section in KINDS:
        for name in changeable(section) if key[0] == "filters" else ():
            pair = changed(holder, key, section, name)
            assert len({written(p).paragraph.replace(p.fingerprint, "") for p in pair}) == 2, name


@pytest.mark.parametrize("name", builtin_protocols())
def test_whatever_a_built_in_cites_is_listed(written, name):
    methods = written(synspec.load_protocol(name))
    cited = set(
        re.findall(r"[A-Z][a-z]+(?: et al\.| and [A-Z][a-z]+)? (?:19|20)\d\d\b", methods.paragraph)
    )
    assert set(methods.references) == {REFERENCES[key] for key in cited} != set()


def test_equipment_is_reported_as_given_and_never_invented(written):
    bare = written()
    assert bare.missing == tuple(Equipment.model_fields)
    assert not re.search("amplifier|electrode|gain", bare.paragraph)
    given = dict.fromkeys(Equipment.model_fields, 17) | {
        "bandwidth_hz": [10, 17],
        "amplifier": "{Acme}",
    }
    full = written(equipment=given)
    assert full.missing == ()
    assert "amplifier, {Acme}; gain, 17; bandwidth, 10 to 17 Hz" in full.paragraph
    assert written(equipment=given | {"gain": None}).missing == ("gain",)
