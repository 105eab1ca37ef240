"""Which member and load case each row belongs to."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import overload

import numpy as np

from rulekit.tables.raw import Indexes, RawColumn, RawTable, as_cells, as_text


class _Numbered(Sequence[str]):
    """The ids 1, 2, 3, … without a million strings."""

    def __init__(self, count: int) -> None:
        self._numbers = range(1, count + 1)

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[str]: ...
    def __getitem__(self, index: int | slice) -> str | Sequence[str]:
        picked = self._numbers[index]
        return str(picked) if isinstance(picked, int) else list(map(str, picked))

    def __len__(self) -> int:
        return len(self._numbers)


def members_of(table: RawTable, column: RawColumn | None) -> tuple[Sequence[str], Indexes]:
    """The ids in the order of their first rows, and each row's index among them."""
    if column is None:
        return _Numbered(table.count), np.arange(table.count)
    cells = as_cells(column.cells)
    ids: dict[str, int] = {}
    codes = np.array([ids.setdefault(as_text(cell), len(ids)) for cell in cells.distinct], dtype=np.intp)[
        cells.codes
    ]
    for row in np.flatnonzero(codes == ids.get("", -1)):
        codes[row] = ids.setdefault(f"({table.place(int(row)).first})", len(ids))
    return in_order_of_rows(list(ids), codes)


def in_order_of_rows(ids: Sequence[str], codes: Indexes) -> tuple[list[str], Indexes]:
    used, first_rows, inverse = np.unique(codes, return_index=True, return_inverse=True)
    order = np.argsort(first_rows)
    return [ids[code] for code in used[order]], np.argsort(order)[inverse]


def cases_of(column: RawColumn | None) -> Callable[[int], str | None]:
    return lambda row: (as_text(column.cells[row]) or None) if column else None
