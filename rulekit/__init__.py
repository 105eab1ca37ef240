"""A rule engine for structural design codes. The names exported here are the whole public API."""

from rulekit.api.result import Result
from rulekit.api.rulebook import Rulebook, load
from rulekit.api.verifying import verify
from rulekit.errors import DataError, RulekitError
from rulekit.language.diagnostics import ClauseError
from rulekit.methods import Method

__all__ = ["ClauseError", "DataError", "Method", "Result", "Rulebook", "RulekitError", "load", "verify"]
