"""Look at protocols and studies without running them."""

from os import PathLike
from typing import Any, Literal

from synspec.spec.builtin import builtin_protocols, vocabulary
from synspec.spec.loading import load_protocol
from synspec.spec.protocol import Protocol
from synspec.spec.schema import json_schema
from synspec.spec.source import Source
from synspec.spec.study_loading import Study, load_spec


def validate(spec: str | PathLike[str]) -> Protocol | Study:
    """Check a protocol or a study, and raise a `SynspecError` that names any fault.

    Parameters
    ----------
    spec : str or path
        A built-in name, or a file of either kind. No data file is opened.

    Returns
    -------
    Protocol or Study

    Examples
    --------
    >>> synspec.validate("gait-clinical").task
    'gait'
    """
    return load_spec(spec)


def protocols() -> dict[str, Protocol]:
    """List the built-in protocols.

    Returns
    -------
    dict of str to Protocol

    Examples
    --------
    >>> synspec.protocols()["sls-standard"].task
    'stance'
    """
    return {name: load_protocol(name) for name in builtin_protocols()}


def muscle_names() -> dict[str, list[str]]:
    """List the canonical muscle names, in the order of results.

    Returns
    -------
    dict of str to list of str
        Each name with the aliases that `draft_study` knows.

    Examples
    --------
    >>> "soleus" in synspec.muscle_names()
    True
    """
    return {muscle: list(aliases) for muscle, aliases in vocabulary().items()}


def schema(kind: Literal["protocol", "study"] = "protocol") -> dict[str, Any]:
    """Give the JSON Schema of a spec, with which an editor can complete and check one.

    Parameters
    ----------
    kind : {"protocol", "study"}, default "protocol"

    Returns
    -------
    dict

    Examples
    --------
    >>> "filters" in synspec.schema()["properties"]
    True
    """
    return json_schema(kind)


def plan(spec: str | PathLike[str] | Protocol | Study, *, mermaid: bool = False) -> str:
    """Show the steps that a protocol resolves into, without running them.

    Parameters
    ----------
    spec : str, path, Protocol or Study
        For a study, the steps are those of its first recording.
    mermaid : bool, default False
        Give a Mermaid flowchart in place of a numbered list.

    Returns
    -------
    str

    Examples
    --------
    >>> "factorize" in synspec.plan("gait-clinical")
    True
    """
    from synspec.graph.plan import as_mermaid, as_text, steps_of

    loaded = spec if isinstance(spec, Protocol | Study) else load_spec(spec)
    if isinstance(loaded, Study):
        nodes = steps_of(loaded.protocol, loaded.recordings[0].source)
    else:
        nodes = steps_of(loaded, Source())
    return as_mermaid(nodes) if mermaid else as_text(nodes)
