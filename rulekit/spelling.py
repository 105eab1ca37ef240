"""Comparing words as people type them."""

import difflib
import unicodedata
from collections.abc import Iterable

_GREEK = "alpha beta gamma delta eps zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigma tau upsilon phi chi psi omega"
GREEK_NAMES = dict(zip("αβγδεζηθικλμνξοπρστυφχψω", _GREEK.split(), strict=True))
GREEK_LETTERS = {name: letter for letter, name in GREEK_NAMES.items()} | {"epsilon": "ε"}
_LOOK_ALIKES = str.maketrans("авекмнорстух’′`´", "abekmhopctyx''''")


def folded(word: str) -> str:
    """The word without what the eye skips: letter case, spaces, and Cyrillic twins of Latin letters."""
    return "".join(unicodedata.normalize("NFKC", word).casefold().translate(_LOOK_ALIKES).split())


def closest(word: str, known: Iterable[str], likeness: float = 0.6) -> str | None:
    by_folding = {folded(candidate): candidate for candidate in sorted(known, reverse=True)}
    matches = difflib.get_close_matches(folded(word), by_folding, n=1, cutoff=likeness)
    return by_folding[matches[0]] if matches else None


def did_you_mean(word: str, known: Iterable[str], otherwise: str) -> str:
    match = closest(word, known)
    return otherwise if match is None else f"did you mean {match}?"
