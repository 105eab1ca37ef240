"""A member that is named, or described, only on its first row."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from rulekit.inputs import DeclaredInput
from rulekit.tables.headers import ID
from rulekit.tables.raw import Cells, Indexes, RawColumn, as_cells, is_blank
from rulekit.text import Text, phrase
from rulekit.units import parse_unit

_LOADS = {parse_unit(unit).dimension for unit in ("N", "N*m", "N/m")}


def rows_above(cells: Cells) -> Indexes:
    """For each row, the nearest at or above it whose cell is filled."""
    rows = np.arange(len(cells))
    nearest = np.maximum.accumulate(np.where(cells.where(is_blank), -1, rows))
    return np.where(nearest < 0, rows, nearest)


def continued(
    matched: dict[str, RawColumn], inputs: Mapping[str, DeclaredInput]
) -> tuple[dict[str, RawColumn], list[Text]]:
    """A row with no id goes on with the member above. A load is never carried down."""
    if ID not in matched:
        return matched, []
    first_rows = rows_above(as_cells(matched[ID].cells))
    follows = first_rows != np.arange(len(first_rows))
    if not follows.any():
        return matched, []
    blanks = {
        name: as_cells(column.cells).where(is_blank) for name, column in matched.items() if name in inputs
    }
    once = [
        name
        for name, blank in blanks.items()
        if blank[follows].all() and not blank.all() and not _is_load(inputs[name])
    ]
    carried = {
        name: replace(matched[name], cells=as_cells(matched[name].cells).take(first_rows))
        for name in (ID, *once)
    }
    note = phrase(
        "A row with no id takes {names} from its member's first row",
        "Строка без марки берёт {names} из первой строки элемента",
    )
    return matched | carried, [note.format(names=", ".join(carried))]


def _is_load(declared: DeclaredInput) -> bool:
    return declared.unit.dimension in _LOADS
