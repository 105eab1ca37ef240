"""Calls a registered method for the rows whose arguments are determined."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from rulekit.engine.column import Column, cleared, finite, worst
from rulekit.engine.records import by_record, cause_by_row, present
from rulekit.errors import RulekitError
from rulekit.methods import Method
from rulekit.rulebook.types import LENGTH, method_type


@dataclass(frozen=True, eq=False)
class MethodCall:
    """Its operands are the arguments in order; a list of records is its count and then its columns."""

    method: Method
    texts: list[str]

    def __call__(self, *operands: Column) -> Column:
        remaining = iter(operands)
        given: dict[str, Any] = {}
        causes = []
        for name, declared in self.method.arguments.items():
            first = given[name] = next(remaining)
            causes.append(first)
            if not isinstance(declared, str):
                fields = {field: next(remaining) for field in declared}
                given[name] = (first, fields)
                causes += [Column(None, cause_by_row(column, first)) for column in fields.values()]
        cause = worst(*causes)
        count = max(
            [np.size(cause), *(np.shape(operand.data)[-1] for operand in operands if np.ndim(operand.data))]
        )
        rows = np.flatnonzero(np.broadcast_to(True if cause is None else cause == 0, count))
        arguments = {
            name: self._argument(given[name], kind, count, rows)
            for name, kind in self.method.arguments.items()
        }
        results = {name: np.full(count, np.nan) for name in self.method.results}
        if len(rows):
            try:
                with np.errstate(all="ignore"):
                    returned = self.method.function(**arguments)
                for name, values in results.items():
                    values[rows] = returned[name]
            except Exception as error:
                raise RulekitError(f"the method {self.method.name} failed: {error!r}") from error
        return Column(results, cause)

    def _argument(self, given: Any, declared: str | Mapping[str, str], count: int, rows: Any) -> Any:
        if isinstance(declared, str):
            return self._converted(np.broadcast_to(given.data, count)[rows], declared)
        length, fields = given
        there = present(length)
        lists = {LENGTH: np.broadcast_to(length.data, count)[rows].astype(np.intp)}
        for name, column in fields.items():
            values = by_record(column.data, len(there))
            padded = np.broadcast_to(np.where(there, values, np.zeros((), values.dtype)), (len(there), count))
            lists[name] = self._converted(padded[:, rows], declared[name])
        return lists

    def _converted(self, values: Any, declared: str) -> Any:
        if declared == "text":
            return np.array(self.texts)[values.astype(np.intp)]
        return values.astype(bool) if declared == "flag" else method_type(declared).shown_in.from_si(values)


def result_of(call: Column, *, name: str, declared: str, no_result: int) -> Column:
    values = call.data[name]
    data, cause = cleared(*finite(values, call.cause, no_result))
    return Column(data != 0 if declared == "flag" else method_type(declared).shown_in.to_si(data), cause)
