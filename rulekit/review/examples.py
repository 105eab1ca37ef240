"""Runs the examples that live beside the rules."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rulekit.engine.compiler import Compiler
from rulekit.engine.evaluation import Evaluation
from rulekit.engine.trace import Trace, Value, traces
from rulekit.engine.verdicts import Outcome, Verdict
from rulekit.language.diagnostics import Diagnostic
from rulekit.report.maths import plain
from rulekit.report.wording import Wording
from rulekit.rulebook.assembly import Assembler
from rulekit.rulebook.book import Book
from rulekit.rulebook.examples import Example, Expectation
from rulekit.tables.columns import column_of
from rulekit.tables.members import Members
from rulekit.text import Text
from rulekit.units import TOLERANCE


@dataclass(frozen=True)
class ExampleResult:
    example: Example
    failures: list[Diagnostic]


def run_examples(assembler: Assembler) -> Iterator[ExampleResult]:
    plain_book = assembler.book()
    plain_compiler = Compiler(plain_book)
    for example in plain_book.examples:
        book, compiler = plain_book, plain_compiler
        if example.overrides:
            book = assembler.book(example.overrides)
            for name, figure in example.overrides.items():
                book.overrides[name].value = figure
            compiler = Compiler(book)
        (trace,) = traces(Outcome(book, Evaluation(compiler, _member(example, book))), [0])
        failures = [
            Diagnostic(
                "example",
                f"“{example.title}”: {found}",
                expectation.span,
                "correct the clause, or the example",
            )
            for expectation in example.expectations
            if (found := _difference(expectation, trace))
        ]
        yield ExampleResult(example, failures)


def _member(example: Example, book: Book) -> Members:
    declared = book.declared_inputs
    columns = {name: column_of([given], declared[name]) for name, given in example.given.items()}
    return Members(
        [example.title], np.zeros(1, dtype=np.intp), lambda _: None, lambda _: Text("the example"), columns
    )


def _difference(expected: Expectation, trace: Trace) -> str | None:
    outcome, name = trace.outcome, expected.name
    node, check = outcome.book.named.get(name), outcome.checks.get(name)
    if node is None:
        verdict, cause = (
            (check.verdicts[0], check.causes[0]) if check else (outcome.verdicts[0], outcome.causes[0])
        )
        found, is_right = str(Verdict(verdict)), str(Verdict(verdict)) == expected.verdict
        wanted = expected.verdict
    else:
        wording, value = Wording("en", outcome.book), trace.of_node(node, next(iter(node.type.parts), None))
        cause, wanted = (
            value.cause,
            expected.verdict or plain(wording.value(Value(expected.value, value.type), 8)),
        )
        found = plain(wording.value(value, 8))
        if value.figure is None:
            found = "not_applicable" if trace.is_absent(node) else "undetermined"
        is_right = found == wanted if expected.verdict else _agrees(value.figure, expected)
    causes = outcome.evaluation.compiler.program.causes
    because = f" ({causes.general(int(cause)).first})" if cause else ""
    return None if is_right else f"{name} is {found}{because}, not {wanted}"


def _agrees(figure: object, expected: Expectation) -> bool:
    if isinstance(figure, float) and isinstance(expected.value, float):
        return abs(figure - expected.value) <= expected.tolerance + TOLERANCE * abs(expected.value)
    return figure == expected.value
