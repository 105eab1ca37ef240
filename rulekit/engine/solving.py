"""The root of an equation, for all rows at once, by Chandrupatla's bracketing method.

It is written here, not taken from SciPy, because each trial value carries a cause for each row.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from rulekit.engine.arithmetic import equal
from rulekit.engine.column import Column, cleared, marked, worst
from rulekit.engine.frame import Frame
from rulekit.engine.program import Op, Program

_MOST_STEPS = 200
_EPSILON = np.finfo(np.float64).eps
# How near the two sides must come. Where they do not, they changed order at a jump or a pole.
_CLOSURE = 1e-6


@dataclass(frozen=True, eq=False)
class Loop:
    program: Program
    unknowns: tuple[Op, ...]
    left: Op
    right: Op
    # What the sides need that does not depend on the unknown. It is computed once.
    fixed: tuple[Op, ...]
    no_crossing: int
    no_closure: int

    def __call__(self, low: Column, high: Column, *fixed: Column) -> Column:
        known = dict(zip(self.fixed, fixed, strict=True))

        def sides(trial: Any) -> tuple[Column, Column]:
            values = known | dict.fromkeys(self.unknowns, Column(trial))
            frame = Frame(self.program, known.__getitem__, values=values)
            with np.errstate(over="raise"):
                return frame[self.left], frame[self.right]

        with np.errstate(over="ignore"):
            return _root(sides, low, high, self.no_crossing, self.no_closure)


def _root(
    sides: Callable[[Any], tuple[Column, Column]],
    low: Column,
    high: Column,
    no_crossing: int,
    no_closure: int,
) -> Column:
    def gap(trial: Any) -> tuple[Column, Any]:
        left, right = sides(trial)
        return Column(left.data - right.data, worst(left, right)), equal(left.data, right.data)

    (at_low, meets_low), (at_high, meets_high) = gap(low.data), gap(high.data)
    at_ends = worst(low, high)
    if (of_sides := worst(at_low, at_high)) is not None:
        at_ends = of_sides if at_ends is None else np.where(at_ends == 0, of_sides, at_ends)
    same_order = (np.sign(at_low.data) == np.sign(at_high.data)) & ~meets_low & ~meets_high
    # Sides that are equal at both ends single out no root.
    no_one_root = meets_low & meets_high & ~equal(low.data, high.data)
    cause = marked(None, at_ends, same_order | no_one_root, no_crossing).cause
    a, b, f_a, f_b, cause = np.broadcast_arrays(
        low.data, high.data, at_low.data, at_high.data, 0 if cause is None else cause
    )
    root = np.where(meets_low, a, b)
    active = (cause == 0) & ~meets_low & ~meets_high
    floor, scale = np.abs(b - a) * _EPSILON**2, np.minimum(np.abs(f_a), np.abs(f_b))
    step: Any = 0.5
    for _ in range(_MOST_STEPS):
        if not active.any():
            break
        # A row that is done keeps its root, so that it gives alone what it gives in a table.
        trial = np.where(active, a + step * (b - a), root)
        f_trial, trial_cause = gap(trial)[0]
        if trial_cause is not None:
            cause = np.where(active, trial_cause, cause)
        keeps_b = np.sign(f_trial) == np.sign(f_a)
        c, f_c = np.where(keeps_b, a, b), np.where(keeps_b, f_a, f_b)
        b, f_b = np.where(keeps_b, b, a), np.where(keeps_b, f_b, f_a)
        a, f_a = trial, f_trial
        root = np.where(active, np.where(np.abs(f_a) < np.abs(f_b), a, b), root)
        least_step = (2 * _EPSILON * np.abs(root) + floor) / np.abs(b - a)
        active = active & (cause == 0) & (least_step < 0.5) & (f_a != 0)
        xi, phi = (a - b) / (c - b), (f_a - f_b) / (f_c - f_b)
        quadratic = f_a / (f_b - f_a) * f_c / (f_b - f_c) + (c - a) / (b - a) * f_a / (f_c - f_a) * f_b / (
            f_c - f_b
        )
        is_smooth = (phi**2 < xi) & ((1 - phi) ** 2 < 1 - xi)
        step = np.clip(np.where(is_smooth, quadratic, 0.5), least_step, 1 - least_step)
    left, right = sides(root)
    closes = np.abs(left.data - right.data) <= _CLOSURE * np.maximum(scale, np.abs(left.data))
    return cleared(*marked(root, cause, ~closes, no_closure))
