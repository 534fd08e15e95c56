"""Simulated walkers for norms."""

from dataclasses import replace
from functools import cache

import synspec
from synspec.model.flags import FLAGS_TABLE, Flag, flags_table

PROTOCOL = {
    "extends": "gait-clinical",
    "segmentation": {"points": 100},
    "factorization": {"restarts": 3, "ranks": [1, 5]},
}


def leg(person, seed=None, *, id=None, cycles=4, protocol=None, source=None, **options):
    """Analyse one leg of the subject "walker<person>"."""
    seed = person if seed is None else seed
    walk = synspec.simulate(
        "gait", cycles=cycles, rate_hz=1000, person=person, seed=seed, **options
    )
    return synspec.analyze(
        walk.recording,
        PROTOCOL | (protocol or {}),
        {"side": walk.side} | (source or {}),
        id=id or f"walk{person}x{seed}",
        subject={"id": f"walker{person}", "age": 37},
        jobs=1,
    )


@cache
def controls():
    return tuple(leg(person) for person in range(1, 21))


def about(result, **changes):
    return replace(result, provenance=replace(result.provenance, **changes))


def flagged(result, code, accept=None):
    source = {**result.provenance.source, "accept": {code: accept} if accept else {}}
    tables = {
        FLAGS_TABLE: flags_table(
            [Flag.from_data({"code": code, "message": "The <b>evidence</b>."})]
        )
    }
    return about(replace(result, tables=tables), source=source)
