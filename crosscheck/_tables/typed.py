"""Formats whose cells have types and whose layout needs no guess, each read by its own library."""

import io
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from crosscheck._tables import cells
from crosscheck._tables.sheet import (
    MAX_BYTES,
    MAX_CELLS,
    MAX_DISTINCT,
    Origin,
    Sheet,
    SheetBuilder,
    check_shape,
    check_size,
)
from fptsolve import InputError
from fptsolve._errors import import_extra


@contextmanager
def reading_as(form: str, way_out: str = "save it again, or as CSV") -> Iterator[None]:
    """On a damaged file, the libraries pass on whatever their parsers met."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"cannot read it as {form} ({cells.tidy(str(error))}); {way_out}") from error


def read_array(content: bytes) -> Sheet:
    with reading_as(".npy", "save an array of numbers or strings"):
        array = np.load(io.BytesIO(content), allow_pickle=False)
    return of_array(array)


def of_array(array: NDArray[Any], description: str = "NumPy array") -> Sheet:
    if array.ndim != 2 or array.dtype.kind not in "biufcUS":
        raise InputError(
            f"expected an array of numbers or strings with rows and columns, got shape {array.shape} "
            f"of {array.dtype}; reshape or convert it"
        )
    check_shape(*array.shape)
    values = np.unique(array)
    check_size(len(values), MAX_DISTINCT, "distinct values")
    builder = SheetBuilder()
    builder.add_matrix(builder.indices(_spelled(values))[np.searchsorted(values, array)], 1)
    return builder.build(Origin(description, is_matrix=True))


def of_frame(frame: Any) -> Sheet:
    """An index with a name or with words becomes the last columns, so that the others keep their numbers."""
    levels = map(frame.index.get_level_values, range(frame.index.nlevels))
    index = [level for level in levels if level.name is not None or level.dtype.kind != "i"]
    names = [*frame.columns, *("index" if level.name is None else level.name for level in index)]
    origin = Origin("DataFrame", header=(tuple(map(cells.spell, names)),), index=len(index))
    columns = [*(column for _, column in frame.items()), *(level.to_series() for level in index)]
    return of_columns(columns, origin, {})


def read_parquet(content: bytes) -> Sheet:
    parquet = import_extra("pyarrow.parquet", "formats")
    with reading_as("Parquet"):
        about = parquet.read_metadata(io.BytesIO(content))
        groups = [about.row_group(i) for i in range(about.num_row_groups)]
        check_shape(about.num_rows, about.num_columns)
        values = sum(group.column(j).num_values for group in groups for j in range(about.num_columns))
        check_size(values, MAX_CELLS, "cells")  # A cell may hold a list.
        check_size(sum(group.total_byte_size for group in groups), MAX_BYTES, "bytes, unpacked")
        # As a dictionary, a long text that fills a column is held once.
        file = parquet.ParquetFile(io.BytesIO(content), read_dictionary=range(about.num_columns))
        frame = file.read().to_pandas(integer_object_nulls=True)
        if any(frame.index.names):
            frame = frame.reset_index(allow_duplicates=True)
        return of_columns(
            [column for _, column in frame.items()],
            Origin("Parquet", header=(tuple(map(str, frame.columns)),)),
            {},
        )


def of_columns(columns: Sequence[Any], origin: Origin, labels: Mapping[str, Mapping[str, str]]) -> Sheet:
    """From Series of one length."""
    check_shape(rows := len(columns[0]) if columns else 0, len(columns))
    builder = SheetBuilder()
    matrix = np.empty((rows, len(columns)), np.int32)
    for j, column in enumerate(columns):
        if column.dtype == object or str(column.dtype).startswith(("list", "large_list")):
            column = column.astype(object).map(_flat, na_action="ignore")
        places, values = column.factorize()
        own = labels.get(column.name, {})
        texts = [own.get(text, text) for text in _spelled(values)]
        matrix[:, j] = builder.indices([*texts, ""])[places]  # A missing cell has the place -1.
    builder.add_matrix(matrix, 1)
    return builder.build(origin)


def _spelled(values: Any) -> list[str]:
    """A float32 is the shortest decimal that gives it: 0.1, and not 0.10000000149011612."""
    array = np.asarray(values)
    if array.dtype.kind == "f" and array.itemsize < 8:
        values = np.where(array == np.round(array), array, array.astype(str).astype(float))
    return list(map(cells.spell, values.tolist()))


def _flat(value: object) -> str:
    """A list becomes a multi-select cell."""
    if isinstance(value, np.ndarray | np.number | np.bool_):
        return ";".join(_spelled(np.ravel(value)))
    if isinstance(value, set | frozenset):
        return ";".join(sorted(map(cells.spell, value)))
    return ";".join(map(cells.spell, value)) if isinstance(value, list | tuple) else cells.spell(value)
