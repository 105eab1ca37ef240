"""Joins a force table to the schedule: a row for each member, element, station and case."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from rulekit.errors import DataError
from rulekit.inputs import DeclaredInput
from rulekit.tables.columns import column_of, take
from rulekit.tables.conversion import with_faults
from rulekit.tables.forces.elements import Elements
from rulekit.tables.forces.envelopes import Loading, loadings
from rulekit.tables.forces.extraction import Forces, read_forces
from rulekit.tables.members import BLANK, GIVEN, INVALID, InputColumn, Members, Origin, Reading
from rulekit.tables.raw import quoted
from rulekit.tables.stacking import stacked
from rulekit.text import Text, first_few, joined, phrase

ELEMENTS, TURNED, COMBINATION = "elements", "turned", "combination"
SCHEDULE_INPUTS = {
    ELEMENTS: DeclaredInput(ELEMENTS, "text", other_names=("Элементы", "КЭ", "Номера элементов")),
    TURNED: DeclaredInput(
        TURNED,
        "text",
        choices={"0": ("no", "нет", "false"), "90": ("yes", "да", "true"), "180": (), "270": ("-90",)},
        other_names=("Поворот", "Повёрнут", "rotated"),
        has_default=True,
    ),
}
# The pairs that change places when a section is turned by a right angle.
_PAIRS = {"M": "M_across", "Q": "Q_across"}
_QUARTER_TURNS = {"": 0, "0": 0, "90": 1, "180": 2, "270": 3}


def join_forces(schedule: Members, inputs: Mapping[str, DeclaredInput], reading: Reading) -> Members:
    first_rows = np.unique(schedule.member_of, return_index=True)[1].tolist()
    turns = [_QUARTER_TURNS[_label(schedule, TURNED, row)] for row in first_rows]
    wanted = {name: one for name, one in inputs.items() if one.kind == "number"}
    if any(turns):
        wanted = {
            _PAIRS[name]: replace(one, name=_PAIRS[name]) for name, one in wanted.items() if name in _PAIRS
        } | wanted
    forces = read_forces(wanted, reading)
    if not forces.columns:
        raise DataError(
            f"the module takes none of the forces of {forces.name}; give its data without --forces"
        )
    has_kinds = _check_roles(schedule, forces, inputs, reading)
    warnings, notes = [*schedule.warnings, *forces.warnings], [*schedule.notes, *forces.notes]
    rows = _rows(schedule, first_rows, forces, warnings)
    members = np.array([member for member, _ in rows], dtype=np.intp)
    sets = [loading if isinstance(loading, Loading) else None for _, loading in rows]
    faults = {row: fault for row, (_, fault) in enumerate(rows) if isinstance(fault, Text)}
    of_member = np.array(first_rows)[members]

    def place(row: int) -> Text:
        loading, own = sets[row], schedule.place(int(of_member[row]))
        return (
            joined([own, forces.rows[loading.row].table.place(forces.rows[loading.row].row)], "; ")
            if loading
            else own
        )

    columns = {name: take(column, of_member) for name, column in schedule.columns.items() if name in inputs}
    for name, column in _force_columns(forces, sets, np.array(turns)[members]).items():
        if name in inputs:
            columns[name] = with_faults(column, faults, place)
    if has_kinds:
        kinds = column_of([forces.rows[one.row].kind if one else None for one in sets], inputs[COMBINATION])
        columns[COMBINATION] = replace(kinds, origin=lambda row: Origin(place(row)))
    if turned := [name for name, turn in zip(schedule.ids, turns, strict=True) if turn]:
        note = phrase(
            "Turned by their angle, so that at 90° M is the table's M_across: {names}",
            "Повёрнуты на свой угол (при 90° M — это M_across таблицы): {names}",
        )
        notes.append(note.format(names=first_few(turned)))
    if any(one and "(envelope" in one.case for one in sets):
        notes.append(
            phrase(
                "Max and Min rows do not act together, so every corner of each envelope is checked",
                "Усилия строк Max и Min действуют не одновременно, поэтому проверены все вершины каждой огибающей",
            )
        )
    if lone := dict.fromkeys(one.case for one in sets if one and one.is_lone_side):
        warning = phrase(
            "only one side of these envelopes is in the table, so their corners are not checked: {cases}",
            "в таблице только одна сторона этих огибающих, их вершины не проверены: {cases}",
        )
        warnings.append(warning.format(cases=first_few(lone)))

    def position(row: int) -> dict[str, str | None]:
        source = forces.rows[loading.row] if (loading := sets[row]) else None
        return {
            "element": source.element if source else None,
            "station": (source.station or None) if source else None,
        }

    def case(row: int) -> str | None:
        return loading.case if (loading := sets[row]) else None

    return Members(
        schedule.ids,
        members,
        case,
        place,
        columns,
        warnings,
        joined([schedule.source or "", forces.name], "; "),
        notes,
        position,
    )


def _label(schedule: Members, name: str, row: int) -> str:
    column = schedule.columns.get(name)
    if column is not None and column.state(row) == INVALID:
        origin = column.origin(row)
        raise DataError(
            f"{origin.place.first} is “{origin.typed}”: {origin.problem.first if origin.problem else ''}"
        )
    return column.labels[column.values[row]] if column is not None and column.state(row) == GIVEN else ""


def _check_roles(
    schedule: Members, forces: Forces, inputs: Mapping[str, DeclaredInput], reading: Reading
) -> bool:
    """Whether the table says which kind of combination each row is."""
    kinds = {row.kind for row in forces.rows} - {None}
    if COMBINATION not in inputs and kinds - {"design", "any", "seismic"}:
        raise DataError(
            f"{forces.name} has {', '.join(sorted(map(str, kinds)))} rows, and the module has no input {COMBINATION} to tell them apart."
            " Export the design rows alone"
        )
    has_kinds = bool(kinds) and COMBINATION in inputs
    for name in [*forces.columns, *[COMBINATION] * has_kinds]:
        column = schedule.columns.get(name)
        if column is not None and (column.states is None or (column.states != BLANK).any()):
            cure = (
                "remove that --set"
                if name in reading.settings
                else "drop the schedule's column with --ignore"
            )
            raise DataError(f"{name} is given both by {forces.name} and beside it; {cure}")
    return has_kinds


def _rows(
    schedule: Members, first_rows: list[int], forces: Forces, warnings: list[Text]
) -> list[tuple[int, Loading | Text]]:
    """For each member in turn its loadings, and why any part of it has none."""
    by_element: dict[str, list[int]] = {}
    for index, source in enumerate(forces.rows):
        by_element.setdefault(source.element, []).append(index)
    elements, owners, gapped = Elements(by_element), dict[str, str](), list[str]()
    rows: list[tuple[int, Loading | Text]] = []
    for member, (name, row) in enumerate(zip(schedule.ids, first_rows, strict=True)):
        listed = _label(schedule, ELEMENTS, row)
        claim = elements.listed(listed) if listed.strip(",; ") else elements.named(name)
        for element in claim.found:
            if owners.setdefault(element, name) != name:
                raise DataError(
                    f"{schedule.place(row).first}: element {quoted(element)} belongs to both “{quoted(owners[element])}” and"
                    f" “{quoted(name)}”; list it for one of them"
                )
        indexes = sorted(index for element in set(claim.found) for index in by_element[element])
        rows += [(member, loading) for loading in loadings(forces, indexes)]
        gapped += [f"{name} ({item})" for item in claim.gapped]
        if claim.absent:
            fault = phrase(
                "{file} has no forces for {names}; match the id to the program's element, or list them in an elements column",
                "в {file} нет усилий для {names}; марка должна совпадать с номером элемента, либо перечислите их в столбце elements",
            )
            rows.append((member, fault.format(file=forces.name, names=first_few(claim.absent))))
    if unowned := [element for element in by_element if element not in owners]:
        warning = phrase(
            "{file}: {count} of its elements belong to no member, and are not checked: {names}",
            "{file}: элементов, не отнесённых к маркам и не проверенных, — {count}: {names}",
        )
        warnings.append(warning.format(file=forces.name, count=len(unowned), names=first_few(unowned)))
    if gapped:
        warning = phrase(
            "some elements of these ranges have no forces: {names}",
            "для части элементов этих диапазонов нет усилий: {names}",
        )
        warnings.append(warning.format(names=first_few(gapped)))
    return rows


def _force_columns(
    forces: Forces, sets: list[Loading | None], turns: np.typing.NDArray[np.intp]
) -> dict[str, InputColumn]:
    """All forces stand in one column, so that a turn only changes where each row looks."""
    names, count = list(forces.columns), len(forces.rows)
    nothing = InputColumn(np.full(1, np.nan), np.full(1, BLANK, np.int8), lambda _: Origin(Text(forces.name)))
    pool = stacked([*forces.columns.values(), nothing])
    sources = np.array([one.sources if one else ((0, 1),) * len(names) for one in sets])
    has_forces = np.array([one is not None for one in sets])
    looks = {
        name: (np.where(has_forces, sources[:, n, 0] + n * count, len(names) * count), sources[:, n, 1])
        for n, name in enumerate(names)
    }
    for main, across in _PAIRS.items():
        if turns.any() and main in looks:
            if across not in looks:
                raise DataError(
                    f"a member is turned, but {forces.name} does not give {across}; export both planes"
                )
            (main_rows, main_signs), (across_rows, across_signs) = looks[main], looks[across]
            swaps, flips = turns % 2 == 1, np.where(turns >= 2, -1, 1)
            looks[main] = (
                np.where(swaps, across_rows, main_rows),
                np.where(swaps, across_signs, main_signs) * flips,
            )
            looks[across] = (
                np.where(swaps, main_rows, across_rows),
                np.where(swaps, -main_signs, across_signs) * flips,
            )
    taken = {name: (take(pool, rows), signs) for name, (rows, signs) in looks.items()}
    return {
        name: replace(column, values=column.values * signs + 0.0) for name, (column, signs) in taken.items()
    }
