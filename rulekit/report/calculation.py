"""The calculation report, and the explanation of one verdict or value."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from rulekit.engine.trace import Trace, traces
from rulekit.engine.verdicts import CheckOutcome, MemberOutcome, Outcome, Verdict
from rulekit.errors import RulekitError
from rulekit.report import findings, member
from rulekit.report.document import Block, Bullets, Document, Heading, Line, Link, Paragraph, Table, cells
from rulekit.report.steps import Cited
from rulekit.report.wording import Wording
from rulekit.spelling import did_you_mean
from rulekit.tables.raw import Indexes
from rulekit.text import first_few, joined


def report(outcome: Outcome, lang: str) -> Document:
    wording, cited, book = Wording(lang, outcome.book), Cited(), outcome.book
    anchors = {one.id: f"member-{number}" for number, one in enumerate(outcome.by_member, 1)}
    worst_rows = {name: outcome.worst_rows(check.severities()) for name, check in outcome.checks.items()}
    calculations: list[Block] = []
    for number, trace in enumerate(traces(outcome, [one.row for one in outcome.by_member])):
        one = outcome.by_member[number]
        calculations.append(Heading(2, [one.id + " ", wording.verdict(one.verdict)], anchors[one.id]))
        calculations += _checks(outcome, wording, {name: rows[number] for name, rows in worst_rows.items()})
        calculations += _case(trace, wording, wording("Governing case", "Определяющее сочетание"))
        calculations += member.whole_calculation(trace, wording, cited)
    front: list[Block] = [
        Heading(1, [wording.say(book.title)]),
        Paragraph([f"{book.name}; {wording.say(outcome.members.source)}"], is_aside=True),
        Paragraph([findings.tally(outcome, wording)]),
        *findings.cautions(outcome, wording),
        Heading(2, [wording("Summary", "Сводка")]),
        _summary_table(outcome, wording, anchors),
        *findings.causes(outcome, wording),
        *findings.advice(outcome, wording),
        *findings.limits(outcome, wording),
        Heading(2, [wording("Documents applied", "Применённые документы")]),
        Bullets([[[wording.say(document)]] for document in cited.documents]),
    ]
    return Document(wording.say(book.title), lang, [*front, *calculations, *member.notes(wording, cited)])


def _title(check: CheckOutcome, outcome: Outcome, row: int, wording: Wording) -> str:
    variant = outcome.variant(check, row)
    own = variant.statement.head.text if variant else check.node.text
    return wording.say(joined([*check.node.titles, own or check.name], ". "))


def _clause(check: CheckOutcome, outcome: Outcome, row: int, wording: Wording) -> str:
    variant = outcome.variant(check, row)
    return wording.citation(variant.citation) if variant else "—"


def _header(wording: Wording, *first: tuple[str, str]) -> list[Line]:
    rest = [
        ("Clause", "Пункт"),
        ("Case", "Сочетание"),
        ("Utilisation", "Исполь\u00adзование"),
        ("Verdict", "Результат"),
    ]
    return cells(*(wording(*words) for words in (*first, *rest)))


def _summary_table(outcome: Outcome, wording: Wording, anchors: dict[str, str]) -> Table:
    def row(one: MemberOutcome) -> list[Line]:
        check = one.check
        return cells(
            Link(one.id, anchors[one.id]),
            _title(check, outcome, one.row, wording) if check else "—",
            _clause(check, outcome, one.row, wording) if check else "—",
            findings.case_name(outcome, one.row, wording),
            wording.utilisation(one.utilisation),
            wording.verdict(one.verdict),
        )

    header = _header(wording, ("Member", "Элемент"), ("Governing check", "Определяющая проверка"))
    return Table(header, list(map(row, findings.worst_first(outcome.by_member))), numeric=[4])


def _checks(outcome: Outcome, wording: Wording, worst_rows: dict[str, int]) -> Iterator[Block]:
    rows = [
        cells(
            _title(check, outcome, row, wording),
            _clause(check, outcome, row, wording),
            findings.case_name(outcome, row, wording),
            wording.utilisation(check.utilisation(row)),
            wording.verdict(check.verdicts[row], check.advice),
        )
        for check, row in ((outcome.checks[name], row) for name, row in worst_rows.items())
        if check.verdicts[row] != Verdict.NOT_APPLICABLE
    ]
    if rows:
        yield Table(
            _header(wording, ("Check, in its worst case", "Проверка при худшем сочетании")), rows, numeric=[3]
        )


def _case(trace: Trace, wording: Wording, label: str) -> Iterator[Block]:
    outcome, row = trace.outcome, trace.row
    if (case := findings.case_name(outcome, row, wording)) != "—":
        yield Paragraph([f"{label}: {case} ", wording.verdict(outcome.verdicts[row])])
    if outcome.verdicts[row] == Verdict.UNDETERMINED:
        yield Bullets([[[wording.say(outcome.reason(outcome.causes[row], row))]]], is_warning=True)


def explanation(
    outcome: Outcome, member_id: str | None, name: str | None, case: str | None, lang: str
) -> Document:
    """Without a name, the steps behind the governing check. Without a case, in the case that governs."""
    wording, cited, book = Wording(lang, outcome.book), Cited(), outcome.book
    one, rows = _rows_of(outcome, member_id, case, wording)
    if name is not None and name not in outcome.checks and name not in book.named:
        cure = did_you_mean(
            name, [*outcome.checks, *book.named], f"`rulekit list {book.name}` shows its names."
        )
        raise RulekitError(f"{book.name} has no check, input or value {name}; {cure}")
    check = outcome.checks.get(name or "")
    row = int(rows[np.argmax((check.severities() if check else outcome.severities)[rows])])
    (trace,) = traces(outcome, [row])
    if name is None:
        check = outcome.governing_check(row)
    if check or name:
        steps = member.calculation(
            trace, wording, cited, [check] if check else [], [] if check else [book.node(name or "")]
        )
    else:
        steps = member.whole_calculation(trace, wording, cited)
    blocks = [
        Heading(1, [f"{one.id}: {check.name if check else name or book.name}"]),
        Paragraph([wording("The member: ", "Элемент: "), wording.verdict(one.verdict)]),
        *findings.cautions(outcome, wording),
        *_case(trace, wording, wording("Case", "Сочетание")),
        *steps,
    ]
    return Document(one.id, lang, [*blocks, *member.notes(wording, cited)])


def _rows_of(
    outcome: Outcome, member_id: str | None, case: str | None, wording: Wording
) -> tuple[MemberOutcome, Indexes]:
    ids = list(outcome.members.ids)
    if member_id not in ids and (member_id is not None or len(ids) > 1):
        cure = did_you_mean(member_id or "", ids, f"choose one of {first_few(ids).first} with --member")
        raise RulekitError(
            f"there is no member {member_id}; {cure}" if member_id else f"which member? {cure}"
        )
    number = ids.index(member_id) if member_id else 0
    rows = np.flatnonzero(outcome.members.member_of == number)
    cases = [findings.case_name(outcome, row, wording) for row in rows.tolist()]
    if case not in cases:
        cases = [outcome.members.case(row) or name for row, name in zip(rows.tolist(), cases, strict=True)]
    if case is not None and case not in cases:
        raise RulekitError(
            f"{ids[number]} has no case {case}; choose one of {first_few(dict.fromkeys(cases), 20).first}"
        )
    return outcome.by_member[number], rows if case is None else rows[np.array(cases) == case]
