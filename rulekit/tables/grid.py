"""Finds the table in a grid of cells: its header, its units row and its rows."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from rulekit.errors import DataError
from rulekit.tables.headers import Headers
from rulekit.tables.raw import Cells, Indexes, RawColumn, RawTable, as_text, is_blank
from rulekit.text import Text, first_few, phrase
from rulekit.units.typed_units import possible_units

HEADER_WITHIN = 50


@dataclass(frozen=True)
class Grid:
    name: Text
    columns: list[Cells]
    row_numbers: Indexes
    # How many cells each line of a text file has, where they differ.
    widths: Indexes | None = None
    warnings: list[Text] = field(default_factory=list)

    def texts(self, row: int) -> list[str]:
        return [as_text(column[row]) for column in self.columns]

    def filled_rows(self) -> Indexes:
        filled = np.zeros(len(self.row_numbers), dtype=bool)
        for column in self.columns:
            filled |= ~column.where(is_blank)
        return np.flatnonzero(filled)


def find_table(grid: Grid, headers: Headers) -> RawTable:
    rows = grid.filled_rows()
    scores = [sum(bool(headers.name_of(text)) for text in grid.texts(row)) for row in rows[:HEADER_WITHIN]]
    if not any(scores):
        wanted = first_few(["id", *headers.inputs], 6).first
        raise DataError(
            f"{grid.name.first} is not a table of members: no row names an input of the module."
            f" Put a header above the data, with names such as {wanted}"
        )
    top = scores.index(max(scores))
    header, body = grid.texts(rows[top]), rows[top + 1 :]
    units: list[str | None] = [None] * len(header)
    if len(body) and _is_units_row(header, grid.texts(body[0]), headers):
        units, body = [text.strip("[]() ") or None for text in grid.texts(body[0])], body[1:]
    columns = []
    for position, (text, unit, whole) in enumerate(zip(header, units, grid.columns, strict=True), 1):
        cells = whole.take(body)
        if text or not all(map(is_blank, cells.distinct)):
            columns.append(RawColumn(text or f"#{position}", cells, unit))
    faults = (
        _overlong(grid.widths[body], int(grid.widths[rows[top]]), grid, body)
        if grid.widths is not None
        else {}
    )
    return RawTable(grid.name, len(body), columns, grid.row_numbers[body], faults, grid.warnings)


def _is_units_row(header: list[str], texts: list[str], headers: Headers) -> bool:
    declared = [headers.inputs.get(headers.name_of(text) or "") for text in header]
    under_numbers = [
        text.strip("[]() ")
        for text, one in zip(texts, declared, strict=True)
        if one and one.kind == "number" and text
    ]
    return not any(text[:1].isdigit() and not text.startswith("1/") for text in under_numbers) and any(
        unit.powers for text in under_numbers for unit in possible_units(text)
    )


def _overlong(widths: Indexes, header_width: int, grid: Grid, body: Indexes) -> Mapping[int, Text]:
    """A comma too many shifts every later cell of its row into the wrong column."""
    usual = Counter(widths.tolist()).most_common(1)[0][0] if len(widths) else 0
    fault = phrase(
        "the row has {found} cells, but the header has {wanted}; put quotes round a cell that holds the separator",
        "в строке {found} ячеек, а в заголовке {wanted}; ячейку с разделителем нужно взять в кавычки",
    )
    return {
        int(row): fault.format(found=widths[row], wanted=header_width)
        for row in np.flatnonzero(widths > header_width)
        if widths[row] != usual or any(grid.texts(body[row])[header_width:])
    }
