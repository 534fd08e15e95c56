"""Where two analyses differ."""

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
