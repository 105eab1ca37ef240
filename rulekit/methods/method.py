"""What a numerical method declares about itself."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, eq=False)
class Method:
    """A Python function that a clause file calls as `name(argument = ...)`.

    `arguments` and `results` map each name to a unit ("" for a plain number) or to "flag". An argument
    may also be "text", or a mapping of that kind for a list of records.

    `function` gets one array for each argument, in the declared unit, with one entry for each row whose
    arguments are all determined. A list of records is a dict of arrays shaped (record, row), padded with
    zeros, and "#" holds the number of records in each row. It returns an array for each result.
    A result that is not finite is undetermined.
    """

    name: str
    function: Callable[..., Mapping[str, Any]]
    arguments: Mapping[str, str | Mapping[str, str]]
    results: Mapping[str, str]
