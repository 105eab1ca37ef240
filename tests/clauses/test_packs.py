import dataclasses

import pytest

from rulekit.language import statements as st
from rulekit.language.parser import parse
from rulekit.review.examples import run_examples
from rulekit.rulebook.assembly import Assembler
from rulekit.rulebook.library import Library
from rulekit.text import Text

LIBRARY = Library()


@pytest.mark.parametrize("name", LIBRARY.names())
def test_its_examples_hold(name):
    module = LIBRARY.open(name)
    results = list(run_examples(Assembler([module], LIBRARY.errors)))
    assert [str(failure) for result in results for failure in result.failures] == []
    assert results or not any(one.kind in ("value", "check") for one in module.declarations)


def texts(part):
    if isinstance(part, Text):
        yield part
    elif isinstance(part, tuple):
        for item in part:
            yield from texts(item)
    elif type(part).__module__ == st.__name__:
        yield from texts(tuple(getattr(part, field.name) for field in dataclasses.fields(part)))


@pytest.mark.parametrize("name", LIBRARY.names())
def test_it_speaks_both_languages(name):
    module = LIBRARY.open(name)
    statements = [one for one, _ in parse(module.file).statements if not isinstance(one, st.Example)]
    worded = [
        text
        for text in texts(tuple(statements))
        if any(letter.isascii() and letter.isalpha() for letter in text.first)
    ]
    assert [text.first for text in worded if not text.translations] == []
    assert [one.name for one in module.declarations if one.statement.head.text is None] == []


@pytest.mark.parametrize("name", LIBRARY.names())
def test_every_number_has_limits(name):
    inputs = [one.statement for one in LIBRARY.open(name).declarations if one.kind == "input"]
    assert [one.head.name for one in inputs if one.kind == "number" and not one.limits] == []
