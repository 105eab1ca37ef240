"""Each file in errors/ is a small wrong module, beside the message that it must get."""

from pathlib import Path

import pytest

import rulekit

ERRORS = Path(__file__).with_name("errors")


@pytest.mark.parametrize("name", sorted(path.stem for path in ERRORS.glob("*.clause")))
def test_the_message(name, monkeypatch):
    monkeypatch.chdir(ERRORS)
    with pytest.raises(rulekit.ClauseError) as raised:
        rulekit.load(f"{name}.clause")
    assert f"error[{name}]" in str(raised.value)
    assert str(raised.value) + "\n" == (ERRORS / f"{name}.txt").read_text("utf-8")
