"""Numerical methods that clause files call by name."""

from rulekit.methods.method import Method

SHIPPED: tuple[Method, ...] = ()

__all__ = ["SHIPPED", "Method"]
