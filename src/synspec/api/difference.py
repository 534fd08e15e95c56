"""Where two analyses differ."""

from synspec.conform.sites import diff_sources, sources_of
from synspec.conform.stored import protocol_of
from synspec.model.result import Result
from synspec.spec.diff import Difference, diff_protocols
from synspec.spec.loading import ProtocolLike


def diff(a: ProtocolLike | Result, b: ProtocolLike | Result) -> list[Difference]:
    """List how the protocol of `b` differs from that of `a`.

    Parameters
    ----------
    a, b : str, path, mapping, Protocol or Result
        Each a built-in name, or a protocol, a study or a result, or the file of one.

    Returns
    -------
    list of Difference
        Empty exactly when the fingerprints agree.

    Examples
    --------
    >>> print(*synspec.diff("gait-clinical", {"extends": "gait-clinical", "rank": {"total": 95}}))
    rank.total: 90 -> 95
    """
    return diff_protocols(protocol_of(a), protocol_of(b))


def diff_sites(a: ProtocolLike | Result, b: ProtocolLike | Result) -> list[Difference]:
    """List how the `source` of `b` differs from that of `a`: side, events, exclusions, channels.

    Parameters
    ----------
    a, b : path or Result
        Each a result or a study. Recordings with the same id are compared, or else the first ones.

    Returns
    -------
    list of Difference
        Empty too if either is only a protocol, which has no source.

    Examples
    --------
    >>> walk = synspec.simulate("gait", cycles=6).recording
    >>> sources = {"side": "right"}, {"side": "right", "exclude_s": [[0, 1]]}
    >>> results = [synspec.analyze(walk, "gait-clinical", source) for source in sources]
    >>> print(*synspec.diff_sites(*results))
    exclude_s: [] -> [[0, 1]]
    """
    return diff_sources(sources_of(a), sources_of(b))
