"""What a check of members found."""

from __future__ import annotations

import json
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rulekit.engine.shown import show as shown
from rulekit.engine.verdicts import CheckOutcome, Outcome, Verdict
from rulekit.errors import RulekitError
from rulekit.report import findings, records
from rulekit.report.calculation import explanation, report
from rulekit.report.summary import summary
from rulekit.spelling import did_you_mean
from rulekit.tables.result_workbook import workbook_bytes
from rulekit.tables.writing import check_target, csv_text, parquet_bytes, write_whole
from rulekit.units.pint_quantities import to_quantity

REPORT_SUFFIXES = (".html",)
RESULT_SUFFIXES = (".xlsx", ".csv", ".json", ".parquet")


class Result:
    """The verdicts of one run. Arrays have one entry for each row, in the order of the data."""

    def __init__(self, outcome: Outcome, files: Sequence[Path]) -> None:
        self._outcome = outcome
        self._files = files

    @property
    def verdict(self) -> str:
        """The worst of all rows: "fail", "undetermined", "pass" or "not_applicable"."""
        return str(self._outcome.verdict)

    @property
    def members(self) -> list[dict[str, Any]]:
        """For each member: its id, verdict, utilisation, and governing check, case and clause."""
        return records.member_entries(self._outcome, "en")

    @property
    def warnings(self) -> list[str]:
        return [warning.first for warning in findings.warnings(self._outcome)]

    @property
    def conversions(self) -> list[str]:
        """How columns, units and signs were read."""
        return [note.first for note in self._outcome.members.notes]

    @property
    def not_checked(self) -> list[str]:
        return [omission.say("en") for omission in self._outcome.book.omissions]

    def verdicts(self, check: str | None = None) -> NDArray[np.str_]:
        """Those of one check, or else of the rows."""
        codes = self._outcome.verdicts if check is None else self._check(check).verdicts
        return np.array(list(map(str, Verdict)))[codes]

    def utilisation(self, check: str) -> NDArray[np.float64]:
        """Demand over capacity; NaN where there is none."""
        return np.array(self._check(check).utilisations)

    def value(self, name: str) -> Any:
        """An input or value as a pint quantity, with NaN where it is undetermined or does not apply.

        Flags, texts and columns of records come as an array of objects, with None there.
        """
        (one,) = shown(self._outcome, [name])
        if one.values.dtype == object:
            return np.fromiter(one.figures(), dtype=object)
        return to_quantity(one.values, one.unit)

    def _check(self, name: str) -> CheckOutcome:
        checks = self._outcome.checks
        if name not in checks:
            raise RulekitError(
                f"there is no check {name}; {did_you_mean(name, checks, 'choose one of ' + ', '.join(checks))}"
            )
        return checks[name]

    def to_dict(self, show: Sequence[str] = (), *, lang: str = "en") -> dict[str, Any]:
        """What --format json prints. `show` names inputs and values, each with a unit if wanted: "x [cm]"."""
        return records.as_dict(self._outcome, shown(self._outcome, show), lang)

    def to_json(self, show: Sequence[str] = (), *, lang: str = "en") -> str:
        return json.dumps(self.to_dict(show, lang=lang), ensure_ascii=False, allow_nan=False) + "\n"

    def to_csv(self, show: Sequence[str] = (), *, lang: str = "en") -> str:
        return csv_text(records.row_columns(self._outcome, shown(self._outcome, show), lang))

    def summary(
        self, show: Sequence[str] = (), *, lang: str = "en", width: int = 80, colour: bool = False
    ) -> str:
        from rulekit.report.terminal import as_text

        return as_text(summary(self._outcome, lang, shown(self._outcome, show)), width, colour)

    def explain(
        self,
        member: str | None = None,
        name: str | None = None,
        *,
        case: str | None = None,
        lang: str = "en",
        width: int = 80,
    ) -> str:
        """The steps behind a check or a value; by default, behind the member's verdict."""
        from rulekit.report.terminal import as_text

        return as_text(explanation(self._outcome, member, name, case, lang), width)

    def write(self, path: str | PathLike[str], show: Sequence[str] = (), *, lang: str = "en") -> None:
        """The results, in the format that the file's name ends in."""
        target = Path(path)
        check_target(target, RESULT_SUFFIXES, self._files)
        outcome = self._outcome
        match target.suffix.lower():
            case ".json":
                content = self.to_json(show, lang=lang).encode()
            case ".csv":
                # Excel takes a file with no byte-order mark for the local code page.
                content = self.to_csv(show, lang=lang).encode("utf-8-sig")
            case ".xlsx":
                content = workbook_bytes(records.sheets(outcome, shown(outcome, show), lang))
            case _:
                content = parquet_bytes(
                    records.row_columns(outcome, shown(outcome, show), lang),
                    "\n".join(records.remarks(outcome, lang)),
                )
        write_whole(target, content)

    def report(self, path: str | PathLike[str], lang: str = "en") -> None:
        """The calculation report, in the format that the file's name ends in."""
        from rulekit.report.html import as_html

        target = Path(path)
        check_target(target, REPORT_SUFFIXES, self._files)
        write_whole(target, as_html(report(self._outcome, lang)).encode())

    def __str__(self) -> str:
        return self.summary()

    def __repr__(self) -> str:
        return f"<Result of {self._outcome.book.name}: {self.verdict}, {self._outcome.members.count} rows>"

    def _repr_html_(self) -> str:
        from rulekit.report.html import as_fragment

        return as_fragment(summary(self._outcome, "en"))
