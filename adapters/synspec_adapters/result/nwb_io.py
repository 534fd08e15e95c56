"""Make pynwb quick on a result's many small tables, through the hooks that it has for extensions.

On its own, it consults the schema and checks its arguments anew for each of some 150 columns and
800 attributes. These classes cover just what a result holds, and a test compares their file with
that of plain pynwb.
"""

from functools import cache, lru_cache
from typing import Any

import h5py
import numpy as np
import pynwb
from hdmf.build import BuildManager, DatasetBuilder, GroupBuilder, ObjectMapper
from hdmf.common import DynamicTable

_TEXT = h5py.string_dtype()


class ResultIO(pynwb.NWBHDF5IO):  # type: ignore[misc]
    """Writes a result into an open HDF5 file."""

    def __init__(self, file: Any) -> None:
        super().__init__(file=file, mode="w", manager=BuildManager(_type_map()))

    def write_dataset(self, parent: Any, builder: Any, **options: Any) -> Any:
        """Store plain numbers and text at once, and leave the rest to pynwb."""
        if not isinstance(builder, _Plain):
            return super().write_dataset(parent, builder, **options)
        values = np.asarray(builder.data, order="C")
        stored, held = _types(values.dtype)
        name, space = builder.name.encode(), _space(values.shape)
        dataset = h5py.h5d.create(parent.id, name, stored, space, _unstamped(), _utf8_names())
        dataset.write(h5py.h5s.ALL, h5py.h5s.ALL, values, held)
        for key, value in builder.attributes.items():
            _add_attribute(dataset, key, value)
        return None

    def set_attributes(self, obj: Any, attributes: dict[str, Any]) -> None:
        """Store single numbers and texts at once, and leave the rest to pynwb."""
        for key, value in attributes.items():
            if isinstance(value, str | float):
                _add_attribute(obj.id, key, value)
            else:
                super().set_attributes(obj, {key: value})


class _Plain(DatasetBuilder):  # type: ignore[misc]
    """An array in the type that the file takes, whose attributes are single numbers and texts."""


def _add_attribute(owner: Any, key: str, value: str | float) -> None:
    cell = np.array(str(value), _TEXT) if isinstance(value, str) else np.array(value)
    stored, held = _types(cell.dtype)
    h5py.h5a.create(owner, key.encode(), stored, _space(())).write(cell, held)


@cache
def _types(dtype: np.dtype[Any]) -> tuple[Any, Any]:
    """Give HDF5's type in the file, and in memory."""
    dtype = _TEXT if dtype.kind == "O" else dtype
    return h5py.h5t.py_create(dtype, logical=True), h5py.h5t.py_create(dtype)


@lru_cache(maxsize=16)  # a table's columns share one
def _space(shape: tuple[int, ...]) -> Any:
    return h5py.h5s.create_simple(shape)


@cache
def _unstamped() -> Any:
    options = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    options.set_obj_track_times(False)
    return options


@cache
def _utf8_names() -> Any:
    options = h5py.h5p.create(h5py.h5p.LINK_CREATE)
    options.set_char_encoding(h5py.h5t.CSET_UTF8)
    return options


@cache  # each call of `get_type_map` copies the whole schema, so its other users are not affected
def _type_map() -> Any:
    types = pynwb.get_type_map()
    types.register_map(DynamicTable, _TableMapper)
    types.register_map(pynwb.TimeSeries, _SeriesMapper)
    return types


class _TableMapper(ObjectMapper):  # type: ignore[misc]
    def build(self, table: Any, manager: Any, **_: Any) -> Any:
        def built(column: Any, **about: str) -> _Plain:
            kind = {"namespace": column.namespace, "neurodata_type": column.data_type}
            attributes = about | kind | {"object_id": column.object_id}
            return _Plain(column.name, column.data, attributes=attributes)

        columns = [built(column, description=column.description) for column in table.columns]
        return GroupBuilder(
            table.name,
            datasets=[built(table.id), *columns],
            attributes={"colnames": list(table.colnames), "description": table.description},
        )


class _SeriesMapper(ObjectMapper):  # type: ignore[misc]
    def build(self, series: Any, manager: Any, **_: Any) -> Any:
        scale = {
            key: getattr(series, key) for key in ("conversion", "offset", "resolution", "unit")
        }
        clock = {"rate": series.rate, "unit": series.starting_time_unit}
        return GroupBuilder(
            series.name,
            datasets=[
                DatasetBuilder("data", series.data, attributes=scale),
                _Plain("starting_time", series.starting_time, attributes=clock),
            ],
            attributes={"comments": series.comments, "description": series.description},
        )
