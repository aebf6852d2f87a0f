"""Tables that name their own columns: DataFrames, and Stata and Parquet files."""

import io
import re
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from abm.errors import InputError
from abm.files.cells import Cells, as_name
from abm.files.formats.grid import MOST_CELLS, MOST_COLUMNS, check_cells, text_size
from abm.files.formats.workbook import damaged
from abm.files.table import Table
from abm.files.table_kind import TableKind

_STATA = re.compile(rb"<stata_dta>|[\x66-\x73][\x00-\x02]\x01")
_PARQUET = b"PAR1"
_BYTES_IN_A_NUMBER = 8
_YEARS = range(1500, 3000)


def frame_cells(frame: pd.DataFrame) -> Cells:
    """Return a DataFrame's cells, with "" where it has none."""
    cells: Cells = frame.to_numpy(object, copy=True)
    cells[frame.isna().to_numpy(bool)] = ""
    return cells


def from_frame(frame: pd.DataFrame | pd.Series, name: str, kind: TableKind) -> Table:
    """Return a DataFrame's table. Its index is a column, unless it only numbers the rows."""
    if isinstance(frame, pd.Series):
        frame = frame.to_frame("value" if frame.name is None else frame.name)
    kind.check_length(name, len(frame))
    columns = frame.columns
    *upper, header = ([*map(as_name, columns.get_level_values(n))] for n in range(columns.nlevels))
    cells = frame_cells(frame)
    index = frame.index
    numbered = pd.api.types.is_integer_dtype(index)
    years = kind.dated and numbered and len(index) and index.min() in _YEARS
    if any(index.names) or years or not numbered:
        titles = [as_name(title or "") for title in index.names]
        levels = [at for at, title in enumerate(titles) if not title or title not in header]
        header = [titles[at] for at in levels] + header
        upper = [[""] * len(levels) + row for row in upper]
        cells = np.hstack(
            [frame_cells(index.set_names([None] * len(titles)).to_frame())[:, levels], cells]
        )
    header = [title or (upper[0][at] if upper else "") for at, title in enumerate(header)]
    lines = np.arange(1, len(frame) + 1)
    return Table(name, tuple(header), cells, lines, typed=False, captions=tuple(map(tuple, upper)))


def from_dataset(content: bytes, file: Path, kind: TableKind) -> Table | None:
    """Return the table of a Stata or Parquet file, or None for another format."""
    stata = bool(_STATA.match(content))
    if not (stata or (content.startswith(_PARQUET) and b"\0" in content)):
        return None
    try:
        with warnings.catch_warnings(action="ignore"):
            table = (_from_stata if stata else _from_parquet)(content, file, kind)
    except InputError:
        raise
    except Exception as error:  # neither library has one error for a damaged file
        raise damaged(file, "Stata file" if stata else "Parquet file", error) from None
    kind.check_size(file, text_size(table.cells.flat))
    return table


def _from_stata(content: bytes, file: Path, kind: TableKind) -> Table:
    """A variable goes by its name and by its label."""
    with pd.read_stata(io.BytesIO(content), iterator=True) as reader:
        labels = reader.variable_labels()
        frame = reader.read(min(kind.most_rows, MOST_CELLS // max(len(labels), 1)) + 1)
    check_cells(file, frame.size)
    table = from_frame(_as_typed(frame), str(file), kind)
    return replace(table, captions=(tuple(labels.get(title, "") for title in table.header),))


def _from_parquet(content: bytes, file: Path, kind: TableKind) -> Table:
    import pyarrow as pa
    import pyarrow.parquet as pq

    stored = pq.ParquetFile(pa.BufferReader(content))
    about = stored.metadata
    groups = [about.row_group(at) for at in range(about.num_row_groups)]
    rows = max(about.num_rows, sum(group.num_rows for group in groups))
    kind.check_length(str(file), rows)
    check_cells(file, max(rows, MOST_CELLS // MOST_COLUMNS) * about.num_columns)
    kind.check_size(file, sum(group.total_byte_size for group in groups))
    kind.check_size(file, _BYTES_IN_A_NUMBER * rows * about.num_columns)
    # A list is no cell. A text is kept once, however many rows repeat it.
    unusable = (pa.types.is_nested, pa.types.is_fixed_size_binary)
    flat = [each.name for each in stored.schema_arrow if not any(f(each.type) for f in unusable)]
    columns = pq.ParquetFile(pa.BufferReader(content), read_dictionary=flat).read(flat)
    return from_frame(_as_typed(columns.to_pandas()), str(file), kind)


def _as_typed(frame: pd.DataFrame) -> pd.DataFrame:
    """Return 0.1 for the 0.10000000149 that single precision makes of it."""
    for title in frame.select_dtypes(np.float32).columns:
        frame[title] = frame[title].to_numpy().astype(str).astype(float)
    return frame
