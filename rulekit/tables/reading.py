"""From whatever the user brings to the members that the engine checks."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from rulekit.errors import DataError
from rulekit.inputs import DeclaredInput
from rulekit.tables import documents, frames
from rulekit.tables.cells import CellReader
from rulekit.tables.columns import read_column
from rulekit.tables.delimited import read_delimited
from rulekit.tables.grid import find_table
from rulekit.tables.headers import CASE, ID, Headers, split_header
from rulekit.tables.identity import cases_of, members_of
from rulekit.tables.members import INVALID, InputColumn, Members, Origin, Reading
from rulekit.tables.raw import Cells, RawColumn, RawTable, is_blank, quoted, repeated
from rulekit.tables.text_files import decode, read_bytes
from rulekit.text import Text, phrase
from rulekit.units import Unit
from rulekit.units.typed_numbers import decimal_mark_shown
from rulekit.units.typed_units import Unreadable, read_unit

_SET = phrase("set for every row", "задано для всех строк")


def read_members(data: object, inputs: Mapping[str, DeclaredInput], reading: Reading) -> Members:
    headers = Headers(inputs, reading)
    table = _raw_table(data, headers, reading)
    if table.count == 0:
        raise DataError(f"{table.name.first} has no members; add a row for each member and load case")
    matched, warnings = headers.match(table)
    if table.columns and not matched:
        raise DataError(f"{table.name.first} is not a table of members: it names none of the module's inputs")
    decimal_mark = _decimal_mark(
        column for name, column in matched.items() if name in inputs and inputs[name].kind == "number"
    )
    columns = {
        name: _input_column(table, column, inputs[name], reading, decimal_mark)
        for name, column in matched.items()
        if name in inputs and name not in reading.settings
    }
    for name, value in reading.settings.items():
        columns[name] = _setting(inputs[name], value, table.count, reading)
        if name in matched:
            warning = phrase(
                "{name} is set for every row, so its column is not used",
                "{name} задано для всех строк, столбец не использован",
            )
            warnings.append(warning.format(name=name))
    ids, member_of = members_of(table, matched.get(ID))
    return Members(
        ids,
        member_of,
        cases_of(matched.get(CASE)),
        table.place,
        columns,
        [*table.warnings, *warnings],
        table.name,
    )


def _raw_table(data: Any, headers: Headers, reading: Reading) -> RawTable:
    if data is None:
        return RawTable(_SET, 1, [])
    if isinstance(data, str | PathLike):
        return _from_file(Path(data), headers, reading)
    if isinstance(data, Mapping):
        return frames.from_arrays(data, headers.inputs)
    if isinstance(data, list | tuple):
        return documents.from_records(data, frames.IN_MEMORY)
    if hasattr(data, "iloc") and hasattr(data, "columns"):
        return frames.from_pandas(data)
    table = data.to_arrow() if hasattr(data, "to_arrow") else data
    if hasattr(table, "column_names"):
        return frames.from_arrow(table)
    raise DataError(
        f"a {type(data).__name__} is not a table of members; give a file's path, a list of dicts,"
        " a dict of arrays, or a pandas, polars or Arrow table"
    )


def _from_file(path: Path, headers: Headers, reading: Reading) -> RawTable:
    text, warnings = decode(read_bytes(path), path.name, reading.encoding)
    suffix = path.suffix.lower()
    if suffix == ".json":
        table = documents.from_json(text, path.name)
    elif suffix == ".toml":
        table = documents.from_toml(text, path.name)
    else:
        table = find_table(read_delimited(text, path.name, headers.name_of), headers)
    return replace(table, warnings=[*warnings, *table.warnings])


def _decimal_mark(columns: Iterable[RawColumn]) -> str | None:
    """The mark that the table is seen to use. It settles what 1,250 means."""
    marks = {
        decimal_mark_shown(cell)
        for column in columns
        if isinstance(column.cells, Cells)
        for cell in column.cells.distinct[:1000]
        if isinstance(cell, str)
    } - {None}
    return marks.pop() if len(marks) == 1 else None


def _stated_unit(declared: DeclaredInput, stated: Iterable[str | None], where: str) -> Unit | None:
    if declared.kind != "number":
        return None
    try:
        units = {read_unit(text, declared.unit.dimension).factor: text for text in stated if text}
    except Unreadable as error:
        raise DataError(f"{where}: {error}") from None
    if len(units) > 1:
        raise DataError(f"{where}: its unit is given as both {' and '.join(units.values())}; keep one")
    return next((read_unit(text, declared.unit.dimension) for text in units.values()), None)


def _input_column(
    table: RawTable, column: RawColumn, declared: DeclaredInput, reading: Reading, decimal_mark: str | None
) -> InputColumn:
    header, shown = split_header(column.header), quoted(column.header)
    where = f"{table.name.first}, column “{shown}”"
    option = reading.units.get(declared.name) or reading.units.get(header.name)
    unit = _stated_unit(declared, (header.unit, column.unit, option), where)

    def place(row: int) -> Text:
        return phrase("{row}, column “{shown}”", "{row}, столбец «{shown}»").format(
            row=table.place(row), shown=shown
        )

    read = read_column(column.cells, CellReader(declared, unit, decimal_mark), place, where)
    return _with_faults(read, table.faults, table.place) if table.faults else read


def _with_faults(
    column: InputColumn, faults: Mapping[int, Text], place: Callable[[int], Text]
) -> InputColumn:
    states = np.zeros(len(column.values), dtype=np.int8) if column.states is None else column.states.copy()
    states[list(faults)] = INVALID
    return replace(
        column,
        states=states,
        origin=lambda row: Origin(place(row), "", faults[row]) if row in faults else column.origin(row),
    )


def _setting(declared: DeclaredInput, value: object, count: int, reading: Reading) -> InputColumn:
    where = f'--set "{declared.name}={quoted(value)}"'
    reader = CellReader(declared, _stated_unit(declared, [reading.units.get(declared.name)], where))
    try:
        if not is_blank(value):
            reader.read(value)
    except Unreadable as error:
        raise DataError(f"{where}: {error}") from None
    return read_column(repeated(value, count), reader, lambda _: _SET, where)
