"""The results as plain data, for JSON and for tables."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from rulekit.engine.shown import Shown
from rulekit.engine.verdicts import CheckOutcome, Outcome, Verdict
from rulekit.report import findings
from rulekit.text import phrase

SCHEMA = 1
_NAMES = [str(verdict) for verdict in Verdict]


def as_dict(outcome: Outcome, shown: Sequence[Shown], lang: str) -> dict[str, Any]:
    book, members = outcome.book, outcome.members
    checks = zip(*(_check_entries(outcome, check, lang) for check in outcome.checks.values()), strict=True)
    figures = [one.figures() for one in shown]
    rows = [
        {
            "id": members.id_of(row),
            "case": members.case(row),
            **(members.position(row) if members.position else {}),
            "verdict": _NAMES[verdict],
            "reason": _row_reason(outcome, row, lang),
            "checks": dict(zip(outcome.checks, next(checks, ()), strict=True)),
            "values": {
                one.name: {"value": column[row], "unit": str(one.unit)}
                for one, column in zip(shown, figures, strict=True)
            },
        }
        for row, verdict in enumerate(outcome.verdicts.tolist())
    ]
    return {
        "schema": SCHEMA,
        "module": book.name,
        "with": list(book.added),
        "verdict": str(outcome.verdict),
        "warnings": [warning.say(lang) for warning in findings.warnings(outcome)],
        "conversions": [note.say(lang) for note in members.notes],
        "overrides": list(book.overrides),
        "not_checked": [omission.say(lang) for omission in book.omissions],
        "members": member_entries(outcome, lang),
        "rows": rows,
    }


def _row_reason(outcome: Outcome, row: int, lang: str) -> str | None:
    reason = (
        outcome.reason(outcome.causes[row], row) if outcome.verdicts[row] == Verdict.UNDETERMINED else None
    )
    return reason.say(lang) if reason else None


def member_entries(outcome: Outcome, lang: str) -> list[dict[str, Any]]:
    position = outcome.members.position
    return [
        {
            "id": member.id,
            "verdict": str(member.verdict),
            "utilisation": member.utilisation,
            "governing_check": member.check.name if member.check else None,
            "governing_case": outcome.members.case(member.row),
            **{
                f"governing_{key}": value for key, value in (position(member.row) if position else {}).items()
            },
            "governing_clause": outcome.clause(member.check, member.row) if member.check else None,
            "reason": _row_reason(outcome, member.row, lang),
        }
        for member in outcome.by_member
    ]


def _check_entries(outcome: Outcome, check: CheckOutcome, lang: str) -> Iterator[dict[str, Any]]:
    clauses: dict[int, str] = {}
    columns = (check.verdicts, check.utilisations, check.causes, check.variants)
    for row, (verdict, utilisation, cause, variant) in enumerate(
        zip(*(one.tolist() for one in columns), strict=True)
    ):
        if variant not in clauses:
            clauses[variant] = outcome.clause(check, row)
        reason = outcome.reason(cause, row)
        yield {
            "verdict": _NAMES[verdict],
            "utilisation": None if utilisation != utilisation else utilisation,
            "clause": clauses[variant],
            "advice": check.advice,
            "reason": reason.say(lang) if reason else None,
        }


def row_columns(outcome: Outcome, shown: Sequence[Shown], lang: str) -> dict[str, list[Any]]:
    """One flat row for each row of the data."""
    members, rows = outcome.members, range(outcome.members.count)
    governing = [outcome.governing_check(row) for row in rows]
    columns: dict[str, list[Any]] = {
        "id": list(map(members.id_of, rows)),
        "case": list(map(members.case, rows)),
        **_by_column([members.position(row) for row in rows] if members.position else []),
        "verdict": [_NAMES[verdict] for verdict in outcome.verdicts.tolist()],
        "utilisation": [check.utilisation(row) if check else None for row, check in enumerate(governing)],
        "governing_check": [check.name if check else None for check in governing],
        "governing_clause": [
            outcome.clause(check, row) if check else None for row, check in enumerate(governing)
        ],
        "reason": [_row_reason(outcome, row, lang) for row in rows],
    }
    if outcome.book.overrides:
        columns["overrides"] = [", ".join(outcome.book.overrides)] * members.count
    for name, check in outcome.checks.items():
        columns[f"{name} verdict"] = [_NAMES[verdict] for verdict in check.verdicts.tolist()]
        columns[f"{name} utilisation"] = [
            None if value != value else value for value in check.utilisations.tolist()
        ]
    for one in shown:
        columns[f"{one.name} [{one.unit or '-'}]"] = [
            str(list(x)) if isinstance(x, tuple) else x for x in one.figures()
        ]
    return columns


def _by_column(entries: Sequence[Mapping[str, Any]]) -> dict[str, list[Any]]:
    return {key: [entry[key] for entry in entries] for key in (entries[0] if entries else ())}


def remarks(outcome: Outcome, lang: str) -> list[str]:
    """What must travel with a table of results."""
    book = outcome.book
    omitted = phrase("Not checked: {what}", "Не проверяется: {what}")
    texts = [
        *findings.warnings(outcome),
        *outcome.members.notes,
        *(omitted.format(what=one) for one in book.omissions),
        *book.notes,
    ]
    return [" + ".join([book.name, *book.added]), *(text.say(lang) for text in texts)]


def sheets(outcome: Outcome, shown: Sequence[Shown], lang: str) -> dict[str, dict[str, list[Any]]]:
    members = _by_column(member_entries(outcome, lang))
    if outcome.book.overrides:
        members["overrides"] = [", ".join(outcome.book.overrides)] * len(outcome.members.ids)
    return {
        "Members": members,
        "Rows": row_columns(outcome, shown, lang),
        "Notes": {"notes": remarks(outcome, lang)},
    }
