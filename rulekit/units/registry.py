"""The unit list, and units as clause files write them."""

from __future__ import annotations

import re
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import numpy as np
import pint
from numpy.typing import NDArray
from pint.util import UnitsContainer

from rulekit.spelling import did_you_mean

Dimension: TypeAlias = UnitsContainer
Powers: TypeAlias = tuple[tuple[str, Fraction], ...]
Magnitude = TypeVar("Magnitude", float, NDArray[np.float64])

# Exact fractions keep f^0.1 * f^0.2 * f^0.7 a stress.
_PINT: Any = pint.UnitRegistry(str(Path(__file__).with_name("definitions.txt")), non_int_type=Fraction)
_PINT_NAMES = {"%": "percent", "‰": "permille"}
_SAME_AS = {"percent": "%", "permille": "‰", "in": "inch", "°C": "degC", "°": "deg", "tonf": "tf"}
SYMBOLS = frozenset(_SAME_AS.get(name, name) for name in _PINT)

_SUPERSCRIPTS = str.maketrans({"²": "^2", "³": "^3", "⁴": "^4", "·": "*"})
_PART = re.compile(
    r"\s*([*/]?)\s*([^\s*/^()]+)(?:\^(-?\d{1,2}(?:\.\d{1,6})?|\(-?\d{1,3}/[1-9]\d{0,2}\)))?\s*"
)


class UnitError(ValueError):
    def __init__(self, problem: str, cure: str) -> None:
        super().__init__(f"{problem}; {cure}")
        self.problem = problem
        self.cure = cure


@dataclass(frozen=True)
class Unit:
    powers: Powers
    factor: float
    dimension: Dimension

    def to_si(self, magnitude: Magnitude) -> Magnitude:
        # 1005 / 1000 is the nearest float to 1.005, and 1005 * 0.001 is not.
        inverse = round(1 / self.factor)
        return magnitude / inverse if inverse and 1 / inverse == self.factor else magnitude * self.factor

    def from_si(self, magnitude: Magnitude) -> Magnitude:
        inverse = round(1 / self.factor)
        return magnitude * inverse if inverse and 1 / inverse == self.factor else magnitude / self.factor

    def __str__(self) -> str:
        above = [_written(symbol, power) for symbol, power in self.powers if power > 0]
        below = [_written(symbol, -power) for symbol, power in self.powers if power < 0]
        return "/".join(["*".join(above) or "1", *below]) if self.powers else ""


def _written(symbol: str, power: Fraction) -> str:
    if power == 1:
        return symbol
    return f"{symbol}^{power}" if power.denominator == 1 else f"{symbol}^({power})"


@cache
def unit_of(powers: Powers) -> Unit:
    factor, dimension = Fraction(1), _PINT.get_dimensionality(_PINT.UnitsContainer())
    for symbol, power in powers:
        name = _PINT_NAMES.get(symbol, symbol)
        factor *= _PINT.get_root_units(name)[0] ** power
        dimension *= _PINT.get_dimensionality(name) ** power
    if not 1e-100 < factor < 1e100:
        raise UnitError("the powers of this unit are too large", "check its exponents")
    return Unit(powers, float(factor), dimension)


@cache
def split_unit(written: str) -> Powers:
    """The symbols of a unit with their exponents, known or not."""
    text, powers, position = written.translate(_SUPERSCRIPTS).strip(), [], 0
    while position < len(text):
        part = _PART.match(text, position)
        if part is None or bool(part[1]) != bool(position):
            raise UnitError(f"{written} is not written as a unit", "write it like kN*m, mm^2 or 1/m")
        power = Fraction((part[3] or "1").strip("()"))
        if part[2] != "1":
            powers.append((part[2], -power if part[1] == "/" else power))
        position = part.end()
    return tuple(powers)


@cache
def parse_unit(written: str) -> Unit:
    powers = tuple((_SAME_AS.get(symbol, symbol), power) for symbol, power in split_unit(written))
    for symbol, _ in powers:
        if symbol not in SYMBOLS:
            cure = did_you_mean(symbol, [*SYMBOLS, "kN*m", "N*m"], f"use {', '.join(sorted(SYMBOLS))}")
            raise UnitError(f"{symbol} is not a unit", cure)
    return unit_of(powers)


PLAIN = unit_of(())
