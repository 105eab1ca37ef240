"""Which member and load case each row belongs to."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import overload

import numpy as np

from rulekit.errors import DataError
from rulekit.tables.members import GIVEN, InputColumn, Members
from rulekit.tables.raw import Indexes, RawColumn, RawTable, as_cells, as_text, quoted
from rulekit.units import TOLERANCE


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
    return (lambda row: as_text(column.cells[row]) or None) if column else _no_case


def _no_case(_: int) -> None:
    return None


def refuse_rival_rows(members: Members, one_row_each: bool) -> None:
    """Two different rows for one member and case: one is stale, or a mark is mistyped."""
    if members.count == len(members.ids) or (members.case is _no_case and not one_row_each):
        return
    first: dict[tuple[int, str | None], int] = {}
    for row, member in enumerate(members.member_of.tolist()):
        case = None if one_row_each else members.case(row)
        if case is None and not one_row_each:
            continue
        other = first.setdefault((member, case), row)
        if other != row and (
            names := [name for name, column in members.columns.items() if not _same(column, other, row)]
        ):
            which = (
                "with --forces, a member has one row"
                if one_row_each
                else f"each case has one row, but both are case “{quoted(case)}”"
            )
            raise DataError(
                f"{members.place(other).first} and {members.place(row).first} differ in {', '.join(names)} for member"
                f" “{quoted(members.ids[member])}”; {which}. Delete one, or give it an id or a case of its own"
            )


def _same(column: InputColumn, first: int, second: int) -> bool:
    if column.state(first) != GIVEN or column.state(second) != GIVEN:
        return column.state(first) == column.state(second)
    if not np.isclose(column.values[first], column.values[second], rtol=TOLERANCE, atol=0):
        return False
    starts = column.starts
    records = range(int(column.values[first])) if starts is not None else ()
    return starts is None or all(
        _same(field, starts[first] + n, starts[second] + n)
        for field in column.fields.values()
        for n in records
    )
