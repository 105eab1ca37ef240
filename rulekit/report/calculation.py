"""The calculation report, and the explanation of one verdict or value."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from rulekit.engine.trace import Trace, traces
from rulekit.engine.verdicts import CheckOutcome, MemberOutcome, Outcome, Verdict
from rulekit.errors import RulekitError
from rulekit.report import findings, front_matter, member, pictures
from rulekit.report.document import (
    Block,
    Bullets,
    Contents,
    Document,
    Heading,
    Line,
    Link,
    Paragraph,
    Table,
    cells,
)
from rulekit.report.options import ReportOptions, display_units
from rulekit.report.steps import Cited
from rulekit.report.wording import Wording
from rulekit.spelling import did_you_mean
from rulekit.tables.raw import Indexes
from rulekit.text import Text, first_few, joined

# With no depth chosen, a report on more members than this works out only the worst few.
MOST_IN_FULL, WORST_FEW = 50, 5


def report(
    outcome: Outcome, options: ReportOptions, version: str, hashes: Sequence[tuple[Text, str]]
) -> Document:
    book, cited = outcome.book, Cited()
    wording = Wording(options.lang, book, display_units(options.display))
    worked, scope = _worked_out(outcome, options.depth, wording)
    anchors = {outcome.by_member[number].id: f"member-{number + 1}" for number in worked}
    calculations = list(_calculations(outcome, worked, options.depth == "everything", wording, cited))
    applied = (
        outcome.variant(check, one.row)
        for one in outcome.by_member[:1000]
        for check in outcome.checks.values()
    )
    documents = cited.documents | {
        variant.citation.document: variant.citation.edition
        for variant in applied
        if variant and variant.citation
    }
    body: list[Block] = [
        Heading(2, [wording("Documents applied", "Применённые документы")]),
        Bullets(
            [[[wording.say(joined(dict.fromkeys(names), " — "))]] for names in documents.items()] or [[["—"]]]
        ),
        Heading(2, [wording("Summary of members", "Сводка по элементам")]),
        *([Paragraph([scope])] if scope else []),
        _summary_table(outcome, wording, anchors),
        *findings.causes(outcome, wording),
        *findings.advice(outcome, wording),
        *findings.limits(outcome, wording),
        *calculations,
        *member.notes(wording, cited),
        *front_matter.provenance(wording, version, hashes),
    ]
    entries: list[Link] = []
    for place, block in enumerate(body):
        if isinstance(block, Heading) and block.level == 2:
            body[place] = replace(block, anchor=(anchor := block.anchor or f"part-{len(entries)}"))
            entries.append(Link(str(block.line[0]).strip(), anchor))
    title = options.project.get("title") or wording.say(book.title)
    front: list[Block] = [
        Heading(1, [title]),
        Paragraph([wording.verdict(findings.overall(outcome)), " " + findings.tally(outcome, wording)]),
        *findings.cautions(outcome, wording),
        *front_matter.title_block(
            options, wording, " + ".join([book.name, *book.added]), wording.say(outcome.members.source)
        ),
        Contents(wording("Contents", "Содержание"), entries),
    ]
    forced = wording("WITH OVERRIDES", "С ЗАМЕНОЙ ЗНАЧЕНИЙ") if book.overrides else ""
    footer = " · ".join(
        filter(None, [forced, *(options.project.get(key) for key in ("document", "revision")), title])
    )
    return Document(title, options.lang, [*front, *body], options.date, footer)


def _worked_out(outcome: Outcome, depth: str | None, wording: Wording) -> tuple[list[int], str]:
    """The members whose calculations are printed, and the words that say so where that is not all."""
    members = outcome.by_member
    numbers = {one.id: number for number, one in enumerate(members)}
    not_passing = [one for one in findings.worst_first(members) if one.verdict != Verdict.PASS]
    if depth == "summary":
        return [], wording(
            "This report is a summary, and prints no calculations.",
            "Отчёт содержит только сводку, без расчётов.",
        )
    if depth == "failures":
        words = wording(
            "Calculations are printed only for members that do not pass.",
            "Расчёты приведены только для элементов, не прошедших проверку.",
        )
        return [numbers[one.id] for one in not_passing], words
    if depth or len(members) <= MOST_IN_FULL:
        return list(range(len(members))), ""
    worst = (not_passing or findings.worst_first(members)[:1])[:WORST_FEW]
    words = wording(
        "Every member was checked. Calculations are printed for the worst {}; --depth and --member choose others.",
        "Проверены все элементы. Расчёты приведены для худших ({}); другие выбираются параметрами --depth и --member.",
    )
    return [numbers[one.id] for one in worst], words.format(len(worst))


def _calculations(
    outcome: Outcome, numbers: list[int], every_case: bool, wording: Wording, cited: Cited
) -> Iterator[Block]:
    worst_rows = {name: outcome.worst_rows(check.severities()) for name, check in outcome.checks.items()}
    rows = {number: [outcome.by_member[number].row] for number in numbers}
    for row, number in enumerate(outcome.members.member_of.tolist()) if every_case else ():
        rows[number] += [row] * (row != rows[number][0])
    elsewhere = {
        number: {} if every_case else _failing_elsewhere(outcome, number, worst_rows) for number in numbers
    }
    found = iter(traces(outcome, [row for number, own in rows.items() for row in (*own, *elsewhere[number])]))
    for number, own in rows.items():
        one = outcome.by_member[number]
        yield Heading(
            2, [one.id + " ", wording.verdict(one.verdict)], f"member-{number + 1}", starts_page=True
        )
        yield from _checks(outcome, wording, {name: int(worst[number]) for name, worst in worst_rows.items()})
        for trace in itertools.islice(found, len(own)):
            governs = trace.row == one.row
            yield from _case(
                trace,
                wording,
                wording("Governing case", "Определяющее сочетание")
                if governs
                else wording("Case", "Сочетание"),
            )
            yield from pictures.drawings(trace, wording) if governs else ()
            yield from member.whole_calculation(trace, wording, cited)
        for checks in elsewhere[number].values():
            trace = next(found)
            yield from _case(
                trace,
                wording,
                wording("Other checks fail in case", "Другие проверки не выполнены при сочетании"),
            )
            yield from member.calculation(trace, wording, cited, checks)
        yield Paragraph(
            [wording("Verdict for ", "Результат для ") + f"{one.id}: ", wording.verdict(one.verdict)]
        )


def _failing_elsewhere(
    outcome: Outcome, number: int, worst_rows: dict[str, Indexes]
) -> dict[int, list[CheckOutcome]]:
    """By row, the checks that a member fails, though not in its governing case."""
    governing, found = outcome.by_member[number].row, dict[int, list[CheckOutcome]]()
    for check in outcome.deciding:
        row = int(worst_rows[check.name][number])
        if check.verdicts[row] == Verdict.FAIL and check.verdicts[governing] != Verdict.FAIL:
            found.setdefault(row, []).append(check)
    return found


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
        ("Util.", "Исп."),
        ("Verdict", "Результат"),
    ]
    return cells(*(wording(*words) for words in (*first, *rest)))


def _summary_table(outcome: Outcome, wording: Wording, anchors: dict[str, str]) -> Table:
    def row(one: MemberOutcome) -> list[Line]:
        check = one.check
        return cells(
            Link(one.id, anchors[one.id]) if one.id in anchors else one.id,
            _title(check, outcome, one.row, wording) if check else "—",
            _clause(check, outcome, one.row, wording) if check else "—",
            findings.case_name(outcome, one.row, wording),
            wording.utilisation(one.utilisation),
            wording.verdict(one.verdict),
        )

    header = _header(wording, ("Member", "Элемент"), ("Governing check", "Определяющая проверка"))
    return Table(
        header,
        list(map(row, findings.worst_first(outcome.by_member))),
        numeric=[4],
        shares=(3, 7, 5, 4, 2.2, 4),
    )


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
            _header(wording, ("Check, in its worst case", "Проверка при худшем сочетании")),
            rows,
            numeric=[3],
            shares=(9, 6.5, 3.4, 2, 4.8),
        )
        ratios = [
            (
                _title(check, outcome, worst_rows[check.name], wording),
                check.utilisation(worst_rows[check.name]),
            )
            for check in outcome.deciding
        ]
        yield from pictures.utilisation_chart(
            [(name, ratio) for name, ratio in ratios if ratio is not None], wording
        )


def _case(trace: Trace, wording: Wording, label: str) -> Iterator[Block]:
    outcome, row = trace.outcome, trace.row
    if (case := findings.case_name(outcome, row, wording)) != "—":
        yield Heading(3, [f"{label}: {case} ", wording.verdict(outcome.verdicts[row])])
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
