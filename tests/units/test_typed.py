import pytest

from rulekit.units import parse_unit
from rulekit.units.printing import number_text, utilisation_text
from rulekit.units.typed_numbers import read_number
from rulekit.units.typed_units import Unreadable, read_unit


def in_units_of(typed, wanted, decimal_mark=None):
    number, unit = read_number(typed, decimal_mark)
    target = parse_unit(wanted)
    return target.from_si(read_unit(unit, target.dimension).to_si(number))


@pytest.mark.parametrize(
    ("typed", "unit", "expected"),
    [
        ("100 тс", "kN", 980.665), ("100 т", "kN", 980.665), ("100 tonf", "kN", 980.665), ("2 т", "kg", 2000),
        ("1,5 kN", "kN", 1.5), ("1 250,5 кН", "kN", 1250.5), ("1\u00a0250 kN", "kN", 1250), ("−5 kN", "kN", -5),
        ("1,250.5 kN", "kN", 1250.5), ("1.250,5 kN", "kN", 1250.5), ("0,400 m", "mm", 400), ("12KN", "kN", 12),
        ("1.2e3 kN", "kN", 1200), ("120 kNm", "kN*m", 120), ("120 KN-m", "kN*m", 120), ("120 кН·м", "kN*m", 120),
        ("12000 kNcm", "kN*m", 120), ("120 kN m", "kN*m", 120), ("1 тс*м", "kN*m", 9.80665), ("12,32 см²", "mm^2", 1232),
        ("5 cm2", "mm^2", 500), ("1 kH/cm^2", "MPa", 10), ("100 кгс/см2", "MPa", 9.80665), ("65 °C", "K", 65),
        ("60 %", "", 0.6), ("0.148 ‰", "", 0.000148), ("180°", "", 3.14159265), ("1 kip", "kN", 4.44822162),
        ("2 1/m", "1/mm", 0.002), ("3 kNm2", "kN*m^2", 3),
    ],
)  # fmt: skip
def test_quantities_are_read_as_typed(typed, unit, expected):
    assert in_units_of(typed, unit) == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize(
    ("typed", "unit", "cause"),
    [
        ("100 ton", "kN", "ambiguous"), ("1 тсм", "kN*m", "ambiguous"), ("5 mN", "kN", "ambiguous"),
        ("5 mm", "kN", "a length, but a force"), ("5 parsec", "m", "not a known unit"), ("1,250 kN", "kN", "may mean 1250"),
        ("NaN", "", "not a number"), ("inf", "", "not a number"), ("1e999", "", "not a number"),
        ("1.2.3", "", "not a number"), ("12 34 kN", "kN", "not a number"), ("400-500 mm", "mm", "not a number"),
    ],
)  # fmt: skip
def test_what_is_doubtful_is_refused(typed, unit, cause):
    with pytest.raises(Unreadable, match=cause):
        in_units_of(typed, unit)


def test_the_table_settles_a_separator_before_three_digits():
    assert in_units_of("1,250 m", "m", ",") == 1.25
    with pytest.raises(Unreadable, match="may mean 1250"):
        in_units_of("1.250 m", "m", ",")


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (12.325, "12.33"),
        (-0.00217549, "−0.002175"),
        (30000.4, "30000"),
        (4166666667, "4.167×10⁹"),
        (0.0, "0"),
        (9.99996, "10"),
    ],
)
def test_numbers_are_rounded_as_on_paper(value, text):
    assert number_text(value, "en") == text
    assert number_text(value, "ru") == text.replace(".", ",")


def test_a_utilisation_above_one_never_prints_as_one():
    assert [utilisation_text(value, "en") for value in (0.996, 1.0, 1.0004, 1.07)] == [
        "1.00",
        "1.00",
        "1.0004",
        "1.07",
    ]
