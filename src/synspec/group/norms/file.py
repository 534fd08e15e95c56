"""Norms, and the JSON file that holds them."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Self, TypeAlias

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, PlainSerializer, PlainValidator, model_validator

from synspec.errors import FormatError, SpecError, count
from synspec.formats.files import require_file, write_text
from synspec.formats.ownership import protect_foreign
from synspec.group.common_muscles import FEWEST_MUSCLES
from synspec.methods.norms import lower_limit, muscle_subsets, walk_dmc
from synspec.model.arrays import Floats
from synspec.model.text import decode
from synspec.spec.document import Document
from synspec.spec.protocol import Protocol, canonical_form
from synspec.spec.validation import validate

NORMS_FORMAT = 2
# With two, the mean and the SD would give each control's own curves away.
FEWEST_SUBJECTS = 3
_DIGITS = 5
_FORMAT_KEY = "synspec_norms_format"
MAX_NORMS_BYTES = 10_000_000


def _rounded(value: Any) -> Floats:
    """Keep the digits that the file keeps, so that norms score alike before and after saving."""
    values = np.asarray(value, float)
    if not values.size or not np.isfinite(values).all():
        raise ValueError("not a table of numbers")
    return np.reshape([float(f"{number:.{_DIGITS}g}") for number in values.flat], values.shape)


_Numbers: TypeAlias = Annotated[
    Floats, PlainValidator(_rounded), PlainSerializer(np.ndarray.tolist)
]


class _Record(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)


class Band(_Record):
    """The controls' mean, and the SD of their recordings about it."""

    mean: _Numbers
    sd: _Numbers


class DmcScale(_Record):
    """The controls' tVAF₁, on which a walk-DMC is based.

    Attributes
    ----------
    fewer_muscles : (sets, 3) array or None
        For each of the `muscle_subsets`: the mean, the SD, and the tVAF₁ above which a score is
        low. They let a leg with fewer muscles be scored without any control's own data.
    """

    mean: float
    sd: float = Field(gt=0)
    fewer_muscles: _Numbers | None = None


class Norms(_Record):
    """What scoring needs to know of healthy controls. Each subject counts once in all of it.

    Attributes
    ----------
    protocol : mapping
        With every default written out.
    cycles : (int, int)
        The fewest and the most cycles in one of the controls' matrices.
    envelopes, weights, activations : Band
        Of shape (muscles, points), (muscles, rank) and (rank, points).
    scores : mapping of str to array
        The controls' values of each score. Each list is sorted on its own, so no control can be
        followed from one to the next.
    scales : mapping of str to DmcScale
        For `walk_dmc` and `walk_dmc_no_baseline`. Like the next three, it is absent in format 1.
    baseline : Band or None
        Of each muscle, in percent of its peak.
    toe_off_percent : float or None
        The controls' mean.
    between_days : mapping of str to float
        Each score's minimal detectable change, if controls were measured more than once.
    warnings, left_out : tuple of str
        They name controls, and so are not saved. `warnings` starts with `left_out`.
    """

    made_by: str
    protocol: Mapping[str, Any]
    muscles: tuple[str, ...]
    subjects: int = Field(ge=FEWEST_SUBJECTS)
    cycles: tuple[int, int]
    tvaf1_mean: float
    tvaf1_sd: float = Field(gt=0)
    scores: Mapping[str, _Numbers]
    weights: Band
    activations: Band
    envelopes: Band
    scales: Mapping[str, DmcScale] = {}
    baseline: Band | None = None
    toe_off_percent: float | None = None
    between_days: Mapping[str, float] = {}
    warnings: tuple[str, ...] = Field((), exclude=True)
    left_out: tuple[str, ...] = Field((), exclude=True)

    @model_validator(mode="after")
    def _shapes_agree(self) -> Self:
        muscles, rank, points = len(self.muscles), self.rank, self.envelopes.mean.shape[-1]
        bands = self.envelopes, self.weights, self.activations
        for band, shape in zip(
            bands, [(muscles, points), (muscles, rank), (rank, points)], strict=True
        ):
            if not band.mean.shape == band.sd.shape == shape:
                raise ValueError("the shapes do not agree")
        return self

    def __repr__(self) -> str:
        return (
            f"<Norms {self.checksum:.12} by {self.protocol['name']}: {self.subjects} subjects, "
            f"{len(self.muscles)} muscles, {count(self.rank, 'synergy')}>"
        )

    __str__ = __repr__

    @property
    def rank(self) -> int:
        """The number of normal synergies."""
        return int(self.weights.mean.shape[-1])

    @property
    def checksum(self) -> str:
        """SHA-256 of the content, by which a report says which norms it used."""
        return _checksum(self.content())

    def content(self) -> dict[str, Any]:
        """Give what a file holds. What is absent is left out, so that format 1 keeps its
        checksum."""
        data = self.model_dump(mode="json")
        return {key: value for key, value in data.items() if value not in (None, {})}

    def dmc_scales(self, muscles: Sequence[str]) -> dict[str, tuple[float, float, float]]:
        """Give, for each kind of walk-DMC that these muscles can have, its mean, SD and limit."""
        if tuple(muscles) == self.muscles:
            first = DmcScale(mean=self.tvaf1_mean, sd=self.tvaf1_sd)
            return {
                name: (scale.mean, scale.sd, lower_limit(self.scores[name]))
                for name, scale in (self.scales or {"walk_dmc": first}).items()
            }
        subsets = muscle_subsets(len(self.muscles), FEWEST_MUSCLES)
        rows = np.flatnonzero((subsets == np.isin(self.muscles, muscles)).all(axis=1))
        return {
            name: (mean, sd, walk_dmc(highest, mean, sd))
            for name, scale in self.scales.items()
            if scale.fewer_muscles is not None
            for mean, sd, highest in scale.fewer_muscles[rows].tolist()
        }

    def stored_protocol(self) -> Protocol:
        """Rebuild the controls' protocol."""
        try:
            return validate(Protocol, Document(dict(self.protocol), "the norms"))
        except SpecError as error:
            raise SpecError(
                f"These norms' protocol is from {self.made_by}, and unknown to this one. Upgrade "
                f"synspec. {error}"
            ) from None


def _checksum(content: dict[str, Any]) -> str:
    def plain(value: Any) -> Any:
        """Let 35.0 equal 35, since other programs save it so."""
        if isinstance(value, dict):
            return {key: plain(item) for key, item in value.items()}
        return list(map(plain, value)) if isinstance(value, list) else canonical_form(value)

    return hashlib.sha256(json.dumps(plain(content), sort_keys=True).encode()).hexdigest()


def save_norms(norms: Norms, path: Path) -> None:
    """Write norms with a line for each key. They replace no file but earlier norms."""
    if path.is_dir():
        raise FormatError(f"{path} is a folder. Name a file, such as {path / 'norms.json'}.")
    protect_foreign(path, [_FORMAT_KEY])
    data = {_FORMAT_KEY: NORMS_FORMAT, "checksum": norms.checksum, **norms.content()}
    lines = (f'"{key}": {json.dumps(value)}' for key, value in data.items())
    write_text(path, "{\n" + ",\n".join(lines) + "\n}\n")


def load_norms(path: str | PathLike[str]) -> Norms:
    """Read a file of norms, and refuse one that was damaged or edited.

    Parameters
    ----------
    path : path
        The JSON file that `norms` wrote.

    Returns
    -------
    Norms

    Examples
    --------
    >>> walks = [synspec.simulate("gait", cycles=2, person=n, seed=n).recording for n in (1, 2, 3)]
    >>> _ = synspec.norms([synspec.analyze(walk, "gait-clinical") for walk in walks], "norms.json")
    >>> synspec.load_norms("norms.json").subjects
    3
    """
    file = Path(path)
    require_file(file)
    foreign = f"{file} holds no norms, or is damaged. Name a file that `synspec norms` wrote."
    if file.stat().st_size > MAX_NORMS_BYTES:
        raise FormatError(f"{foreign} Such a file has at most {MAX_NORMS_BYTES // 10**6} MB.")
    try:
        data = json.loads(decode(file.read_bytes()))
        newer = data.pop(_FORMAT_KEY) > NORMS_FORMAT
        edited = not newer and data.pop("checksum") != _checksum(data)
        if not (newer or edited):
            return Norms.model_validate(data)
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise FormatError(foreign) from None
    raise FormatError(
        f"{file} is from a newer synspec. Upgrade synspec to use it."
        if newer
        else f"{file} was changed after it was made. Get the original, or make the norms again."
    )
