"""A clause file's `draw`: a list of shapes, each with formulas for its sizes."""

from __future__ import annotations

from dataclasses import dataclass

from rulekit.language import expressions as ex
from rulekit.language.diagnostics import Mistake
from rulekit.language.statements import Draw
from rulekit.rulebook.graph import FormulaNode
from rulekit.rulebook.linker import Linker
from rulekit.rulebook.names import Context
from rulekit.rulebook.types import NUMBER, Type, measured_in
from rulekit.spelling import did_you_mean
from rulekit.text import Text
from rulekit.units import parse_unit

_LENGTH = measured_in(parse_unit("mm"))
# None is a number of any dimension.
_TO_SCALE: dict[str, dict[str, Type | None]] = {
    "box": dict.fromkeys(("x", "y", "width", "height"), _LENGTH),
    "dots": {**dict.fromkeys(("x_1", "y_1", "x_2", "y_2"), _LENGTH), "count": NUMBER, "diameter": _LENGTH},
    "layer": {"x_1": _LENGTH, "x_2": _LENGTH, "y": _LENGTH, "amount": None},
    "width": {"x": _LENGTH, "size": _LENGTH},
    "height": {"y": _LENGTH, "size": _LENGTH},
}
CASCADE: dict[str, dict[str, Type | None]] = {"level": {"value": None}, "drop": {"value": None}}


@dataclass(frozen=True)
class Shape:
    kind: str
    arguments: tuple[FormulaNode, ...]

    @property
    def label(self) -> str | None:
        """The name of its last argument, where that is a name."""
        last = self.arguments[-1].formula.expression
        return str(last) if isinstance(last, ex.Name) else None


@dataclass(frozen=True)
class Drawing:
    title: Text
    shapes: tuple[Shape, ...]


def link_drawing(linker: Linker, statement: Draw, context: Context) -> Drawing:
    shapes: list[Shape] = []
    for call in statement.shapes:
        with linker.recording():
            family = (
                CASCADE
                if shapes and shapes[0].kind in CASCADE
                else _TO_SCALE
                if shapes
                else _TO_SCALE | CASCADE
            )
            kind = str(call.callee) if isinstance(call, ex.Call) else ""
            if not isinstance(call, ex.Call) or kind not in family:
                cure = did_you_mean(kind, family, f"the shapes here are {', '.join(family)}")
                raise Mistake("bad-call", "this is no shape of this picture", call.span, cure)
            if len(call.arguments) != len(family[kind]) or call.keywords or call.part:
                raise Mistake(
                    "bad-call",
                    f"{kind} is not drawn like this",
                    call.span,
                    f"write {kind}({', '.join(family[kind])})",
                )
            given = zip(family[kind].items(), call.arguments, strict=True)
            shapes.append(
                Shape(
                    kind,
                    tuple(
                        linker.formula_node(name, value, context, wanted) for (name, wanted), value in given
                    ),
                )
            )
    return Drawing(statement.text, tuple(shapes))
