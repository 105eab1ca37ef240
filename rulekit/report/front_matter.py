"""The first pages of a report: what it is, what it found, and what it rests on."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from rulekit.report.document import Block, Heading, Paragraph, Table, cells
from rulekit.report.options import ReportOptions
from rulekit.report.wording import Wording
from rulekit.text import Text

_FIELDS = {
    "organisation": ("Organisation", "Организация"),
    "project": ("Project", "Объект"),
    "document": ("Document", "Шифр документа"),
    "revision": ("Revision", "Изменение"),
}


def title_block(options: ReportOptions, wording: Wording, module: str, data: str) -> Iterator[Block]:
    year, month, day = options.date.split("-")
    rows = [
        cells(wording(*label), options.project[key])
        for key, label in _FIELDS.items()
        if key in options.project
    ]
    rows += [
        cells(wording("Date", "Дата"), wording(options.date, f"{day}.{month}.{year}")),
        cells(wording("Rules", "Правила"), module),
        cells(wording("Data", "Данные"), data),
    ]
    yield Table([], rows, shares=(1, 4))
    roles = options.project.get(
        "signatures",
        [
            wording("Prepared by", "Разработал"),
            wording("Checked by", "Проверил"),
            wording("Approved by", "Утвердил"),
        ],
    )
    if roles:
        header = cells(
            "", wording("Name", "Фамилия"), wording("Signature", "Подпись"), wording("Date", "Дата")
        )
        yield Table(header, [cells(role, "", "", "") for role in roles], shares=(3, 4, 4, 2), is_form=True)


def provenance(wording: Wording, version: str, hashes: Sequence[tuple[Text, str]]) -> Iterator[Block]:
    yield Heading(2, [wording("Provenance", "Происхождение")], "provenance")
    words = wording(
        "Calculated by rulekit {}. This file carries its clause files and its data, and “rulekit verify” calculates it again from them."
        " The rules are unofficial; the engineer who signs stays responsible for the design.",
        "Расчёт выполнен программой rulekit {}. Файл содержит правила и исходные данные; команда «rulekit verify» повторяет по ним расчёт."
        " Правила неофициальные; за проект отвечает подписавший его инженер.",
    )
    yield Paragraph([words.format(version)])
    yield Table(
        cells("", "SHA-256"), [cells(wording.say(name), digest) for name, digest in hashes], shares=(2, 5)
    )
