"""Make the copies that a site sends, with the page that lists what is in them."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from synspec.conform.stored import Results, protocol_of
from synspec.formats.files import Paths
from synspec.formats.ownership import REPORT_MARKS, protect_foreign
from synspec.graph.nodes import Progress
from synspec.report.sharing import write_sharing_page
from synspec.sharing.key import default_key
from synspec.sharing.sending import PAGE, Sharing, copies_in, write_copies
from synspec.spec.loading import ProtocolLike


def share(
    results: Results,
    out: str | PathLike[str],
    *,
    against: ProtocolLike | None = None,
    keep: Sequence[str] = (),
    key: str | PathLike[str] | None = None,
    data: Paths = (),
    jobs: int | None = None,
    progress: Progress | None = None,
) -> Sharing:
    """Verify results, and write pseudonymized copies of them that can be sent to a coordinator.

    A copy has no raw signals, file names, calendar dates or free text. Withdrawn results, and those
    that fail `verify`, stay behind.

    Parameters
    ----------
    results : Result, path, or a list of them
        A path is of a result, or of a folder of them.
    out : path
        The folder to send. It also gets a page that lists every field in the copies.
    against : str, path, mapping or Protocol, optional
        The standard, whose `conformance.share` lists what may leave; by default the results' own
        protocol.
    keep : sequence of str, optional
        Factors, trial labels and subject fields ("sex", "age", "weight_kg") that may leave too. If
        neither this nor the standard names any, only the factors leave. "none" names no field.
    key : path, optional
        The file that links pseudonyms to people, which is made if it does not exist; by default
        ``synspec-key.json`` in your home folder. The same key always gives the same pseudonyms.
    data : path or list of path, optional
        Where the original files are, to verify from them.
    jobs : int, optional
        Cores to use; all by default.
    progress : Progress, optional
        Receives reports of progress.

    Returns
    -------
    Sharing
        With the `copies`, the results that `failed`, and `warnings`.

    Examples
    --------
    >>> walk = synspec.simulate("gait", cycles=3).recording
    >>> result = synspec.analyze(walk, "gait-clinical", {"side": "right"}, id="anna")
    >>> (copy,) = synspec.share(result, "to-send", key="key.json").copies.values()
    >>> "anna" in copy.name, synspec.verify(copy).passed
    (False, True)
    """
    folder = Path(out)
    protect_foreign(folder / PAGE, REPORT_MARKS)
    done = write_copies(
        results,
        folder,
        standard=None if against is None else protocol_of(against),
        keep=[keep] if isinstance(keep, str) else keep,
        key_file=default_key() if key is None else Path(key),
        data=data,
        jobs=jobs,
        progress=progress or Progress(),
    )
    if copies := [*copies_in(folder, []).values()]:
        write_sharing_page(copies, done.page)
    else:
        done.page.unlink(missing_ok=True)
    return done
