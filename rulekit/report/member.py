"""The calculation of one member in one load case."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace

from rulekit.engine.trace import Trace
from rulekit.engine.verdicts import CheckOutcome, Verdict
from rulekit.report import maths as m
from rulekit.report.document import Block, Heading, Line, Paragraph, Step, Table, cells
from rulekit.report.steps import Cited, Steps
from rulekit.report.wording import Wording
from rulekit.rulebook import graph as g
from rulekit.text import joined

# An input is shown as it was given, not as it is rounded in formulas.
_INPUT_DIGITS = 10


def calculation(
    trace: Trace,
    wording: Wording,
    cited: Cited,
    checks: Iterable[CheckOutcome],
    values: Iterable[g.Node] = (),
) -> Iterator[Block]:
    """The inputs, the assumptions and the steps behind the checks and values."""
    steps = Steps(trace, wording, cited)
    by_node = {trace.behind(check.node): check for check in checks}
    path = trace.path([*values, *(check.node for check in by_node.values())])
    asked = {node.name: node for node in path if isinstance(node, g.InputNode) and node.supplied is None}
    inputs = [asked[name] for name in trace.outcome.book.inputs if name in asked]
    defaulted = [node for node in asked.values() if node.default and not trace.is_given(node)]
    if stated := [node for node in inputs if node not in defaulted]:
        yield Heading(3, [wording("Inputs", "Исходные данные")])
        yield from _inputs(trace, wording, stated)
    # A function or table that only a default calls is shown with that default.
    assumed = [
        node
        for node in trace.path(defaulted)
        if node in defaulted or (isinstance(node, g.ValueNode) and node.arguments)
    ]
    printed: set[object] = set()
    if assumed:
        yield Heading(3, [wording("Assumed, because the data do not say", "Принято по умолчанию")])
        yield from (step for step in map(steps.of, assumed) if step and _is_new(step, printed))
    shown = {*asked.values(), *assumed, *(steps.only_read_by(node) for node in path if node not in by_node)}
    for title, nodes in _parts([node for node in path if node not in shown], wording).items():
        found = [
            step
            for node in nodes
            if (step := steps.of_check(by_node[node]) if node in by_node else steps.of(node))
        ]
        if fresh := [step for step in found if _is_new(step, printed)]:
            yield Heading(3, [title])
            if len(fresh) < len(found):
                words = wording(
                    "Steps that repeat earlier ones are left out.",
                    "Шаги, совпадающие с приведёнными выше, опущены.",
                )
                yield Paragraph([words], is_aside=True)
            yield from fresh


def _parts(path: list[g.Node], wording: Wording) -> dict[str, list[g.Node]]:
    """A part for each copy, after the copy that holds it. What no copy needs comes last."""
    last_in_copy = max((place for place, node in enumerate(path) if node.titles), default=len(path))
    parts: dict[str, list[g.Node]] = {}
    for place, node in enumerate(path):
        titles = [wording.say(joined(node.titles[:depth], ". ")) for depth in range(len(node.titles) + 1)]
        titles[0] = (
            wording("Calculation", "Расчёт")
            if place <= last_in_copy
            else wording("Other checks", "Прочие проверки")
        )
        for title in titles:
            parts.setdefault(title, [])
        parts[titles[-1]].append(node)
    return parts


def _is_new(step: Step, printed: set[object]) -> bool:
    key = replace(
        step,
        citation=tuple(step.citation),
        formulas=tuple(step.formulas),
        remarks=(),
        conclusion=tuple(step.conclusion),
    )
    is_new = key not in printed
    printed.add(key)
    return is_new


def _inputs(trace: Trace, wording: Wording, nodes: list[g.InputNode]) -> Iterator[Block]:
    members, rows = trace.outcome.members, list[list[Line]]()
    for node in nodes:
        value = trace.of_node(node, next(iter(node.type.parts), None))
        shown: Line = [wording.value(value, _INPUT_DIGITS)]
        if value.figure is None:
            shown = [wording.say(trace.reason(value))]
        elif node.type.parts:
            shown = [wording("see below", "см. ниже")]
        rows.append([[wording.say(node.text)], [m.symbol(node.name)], shown])
    yield Table(
        _value_header(wording),
        rows,
    )
    yield Paragraph([wording("From ", "Источник: ") + wording.say(members.place(trace.row))], is_aside=True)
    for node in (node for node in nodes if node.type.parts):
        columns = [trace.of_node(node, part) for part in node.type.parts]
        if all(isinstance(column.figure, tuple) for column in columns):
            listed = [
                [wording.value(replace(column, figure=one), _INPUT_DIGITS) for one in column.figure]
                for column in columns
                if isinstance(column.figure, tuple)
            ]
            header = cells(*(m.symbol(f"{node.name}.{part}") for part in node.type.parts))
            yield Table(header, [cells(*record) for record in zip(*listed, strict=True)])


def applicable(trace: Trace) -> list[CheckOutcome]:
    return [
        check
        for check in trace.outcome.checks.values()
        if check.verdicts[trace.row] != Verdict.NOT_APPLICABLE
    ]


def whole_calculation(trace: Trace, wording: Wording, cited: Cited) -> Iterator[Block]:
    """Where nothing applies, it shows why not."""
    book = trace.outcome.book
    reported = {name: node for name, node in book.reported.items() if not trace.is_absent(node)}
    if single := {name: node for name, node in reported.items() if not node.type.parts}:
        yield Heading(3, [wording("Results", "Результаты")])
        rows = [
            cells(wording.say(node.text), m.symbol(name), wording.value(trace.of_node(node)))
            for name, node in single.items()
        ]
        yield Table(_value_header(wording), rows)
    values = [node for node in book.values.values() if book.is_calculation and not trace.is_absent(node)]
    checks = applicable(trace) or trace.outcome.checks.values()
    yield from calculation(trace, wording, cited, checks, [*reported.values(), *values])


def _value_header(wording: Wording) -> list[Line]:
    return cells(
        wording("Quantity", "Величина"), wording("Symbol", "Обозначение"), wording("Value", "Значение")
    )


def notes(wording: Wording, cited: Cited) -> Iterator[Block]:
    if cited.notes:
        yield Heading(2, [wording("Notes on the clauses", "Примечания к пунктам")])
    for (citation, note), number in cited.notes.items():
        yield Paragraph(
            [f"{number}. {wording.citation(citation)}. {wording.say(note)}"], anchor=f"note-{number}"
        )
