"""Member data as the engine takes it: a column in SI units for each input."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rulekit.tables.raw import Indexes
from rulekit.text import Text

GIVEN, BLANK, INVALID = 0, 1, 2


@dataclass(frozen=True)
class Origin:
    """Where one value came from, and what is wrong with it, if anything."""

    place: Text
    typed: str = ""
    problem: Text | None = None


@dataclass(frozen=True)
class InputColumn:
    # Numbers, flags, indexes into `labels`, or for a list of records their count.
    values: NDArray[Any]
    # GIVEN, BLANK or INVALID for each row; None where all are given.
    states: NDArray[np.int8] | None
    origin: Callable[[int], Origin]
    labels: tuple[str, ...] = ()
    # The records of all rows, end to end, and where each row's first one is.
    fields: Mapping[str, InputColumn] = field(default_factory=dict)
    starts: Indexes | None = None

    def state(self, row: int) -> int:
        return GIVEN if self.states is None else int(self.states[row])


@dataclass(frozen=True)
class Members:
    ids: Sequence[str]
    # For each row, the index of its member in `ids`. Members are in the order of their first rows.
    member_of: Indexes
    case: Callable[[int], str | None]
    place: Callable[[int], Text]
    columns: Mapping[str, InputColumn]
    warnings: Sequence[Text] = ()
    source: Text | None = None
    # How the data were read: not faults, but what a checker must know.
    notes: Sequence[Text] = ()
    # With a force table, each row's element and station.
    position: Callable[[int], Mapping[str, str | None]] | None = None

    @property
    def count(self) -> int:
        return len(self.member_of)

    def id_of(self, row: int) -> str:
        return self.ids[int(self.member_of[row])]


@dataclass(frozen=True)
class Reading:
    """What the user has said about a table, beside the table itself."""

    settings: Mapping[str, object] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    mapping: Mapping[str, str] = field(default_factory=dict)
    ignored: Sequence[str] = ()
    encoding: str | None = None
    sheet: str | None = None
    forces: str | PathLike[str] | None = None
    layout: str | PathLike[str] | None = None
    # Whether a name is an input of some other module, and so no slip of the keyboard.
    is_known_elsewhere: Callable[[str], bool] = field(default=lambda _: False)
