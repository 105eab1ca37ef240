"""CSV and its kin, with every cell kept as text."""

import csv
import io
import itertools
import re
from collections.abc import Callable

import numpy as np

from rulekit.errors import DataError
from rulekit.tables.grid import HEADER_WITHIN, Grid
from rulekit.tables.raw import cells_of
from rulekit.text import Text

_SEPARATORS = "\t;|,"
# Below this many characters, importing pyarrow takes longer than it saves.
_LARGE = 1_000_000


def read_delimited(text: str, name: str, is_known: Callable[[str], object]) -> Grid:
    """The separator is the one that best reveals a header, by `is_known`."""
    hint = re.match(r'"?sep=(.)"?\r?\n', text)
    if hint:
        text = "\n" + text[hint.end() :]
    separator = hint[1] if hint else max(_SEPARATORS, key=lambda one: _header_score(text, one, is_known))
    return (len(text) > _LARGE and _regular_grid(text, separator, name)) or _any_grid(text, separator, name)


def _header_score(text: str, separator: str, is_known: Callable[[str], object]) -> tuple[int, int]:
    lines = text[:200_000].splitlines()[: 2 * HEADER_WITHIN]
    rows = [
        next(csv.reader([line[:20_000]], delimiter=separator, skipinitialspace=True), []) for line in lines
    ]
    return max((sum(bool(is_known(cell)) for cell in row), len(row)) for row in rows)


def _any_grid(text: str, separator: str, name: str) -> Grid:
    reader = csv.reader(
        io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=True
    )
    rows: list[list[str]] = []
    try:
        for row in reader:
            rows.append(row)
    except csv.Error:
        raise DataError(
            f"{name}, row {len(rows) + 1}: a quoted cell is not closed where it ends."
            ' Close it with ", and write "" for a quote inside it'
        ) from None
    for number, row in enumerate(rows if reader.line_num > len(rows) else [], 1):
        if any("\n" in cell and cell.count(separator) >= len(row) - 1 > 1 for cell in row):
            raise DataError(
                f'{name}, row {number}: a quoted cell holds what looks like whole rows. Remove the stray " that opens it'
            )
    widths = np.array(list(map(len, rows)), dtype=np.intp)
    columns = [cells_of(cells) for cells in itertools.zip_longest(*rows, fillvalue="")]
    return Grid(
        Text(name), columns, np.arange(1, len(rows) + 1), widths, is_unfinished=text[-1] not in "\r\n"
    )


def _regular_grid(text: str, separator: str, name: str) -> Grid | None:
    """None where the rows differ in length, or hold quotes, which pyarrow reads more loosely."""
    import pyarrow as pa
    import pyarrow.csv

    from rulekit.tables.frames import arrow_cells

    if '"' in text:
        return None
    names = [str(position) for position in range(text.partition("\n")[0].count(separator) + 1)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(text.encode()),
            pyarrow.csv.ReadOptions(column_names=names),
            pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    return Grid(Text(name), list(map(arrow_cells, table.columns)), np.arange(1, len(table) + 1))
