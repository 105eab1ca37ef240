"""A document that knows no format. Every string in it is plain text, whoever wrote it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

from rulekit.engine.verdicts import Verdict
from rulekit.report.maths import Math


@dataclass(frozen=True)
class Link:
    text: str
    anchor: str


@dataclass(frozen=True)
class Badge:
    text: str
    verdict: Verdict


Inline: TypeAlias = str | Link | Badge | Math
Line: TypeAlias = Sequence[Inline]


@dataclass(frozen=True)
class Heading:
    level: int
    line: Line
    anchor: str | None = None


@dataclass(frozen=True)
class Paragraph:
    line: Line
    is_aside: bool = False
    anchor: str | None = None


@dataclass(frozen=True)
class Bullets:
    """Each item is a line, and any lines of detail under it."""

    items: Sequence[Sequence[Line]]
    is_warning: bool = False


@dataclass(frozen=True)
class Table:
    header: Sequence[Line]
    rows: Sequence[Sequence[Line]]
    numeric: Sequence[int] = ()


@dataclass(frozen=True)
class Step:
    title: str
    citation: Line
    formulas: Sequence[Math]
    remarks: Sequence[Line] = ()
    conclusion: Line = ()
    anchor: str | None = None


Block: TypeAlias = Heading | Paragraph | Bullets | Table | Step


@dataclass(frozen=True)
class Document:
    title: str
    lang: str
    blocks: Sequence[Block]


def cells(*contents: Inline) -> list[Line]:
    return [[content] for content in contents]
