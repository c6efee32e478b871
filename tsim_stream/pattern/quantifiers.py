"""What a quantifier, or a path's length, may say."""

import re
from fractions import Fraction

from ..errors import PatternError
from .limits import MAX_DEMAND, MAX_DIGITS, MAX_HOPS, MAX_SHARE_DECIMALS
from .model import Length, Quantifier
from .tokens import Place

NEGATION = Quantifier(count=0)
_AT_MOST = "'exactly 1' is VALUE { MATCH (a)-->(b) RETURN count(DISTINCT b) } = 1"


def read_quantifier(comparator: str, number: str, percent: bool, place: Place) -> Quantifier:
    try:
        if len(number) > MAX_DIGITS:
            raise ValueError("this number is too long")
        return _share(comparator, number) if percent else _count(comparator, number)
    except ValueError as error:
        raise PatternError(str(error), *place) from None


def read_length(least: str, most: str | None, place: Place) -> Length:
    if any(len(bound) > MAX_DIGITS or int(bound) > MAX_HOPS for bound in (least, most or "0")):
        raise PatternError(f"a path's bounds may be at most {MAX_HOPS}; write * for any length", *place)
    if most is not None and int(most) < int(least):
        raise PatternError(f"no path has at least {least} and at most {most} edges", *place)
    return Length(int(least), None if most is None else int(most))


def _count(comparator: str, number: str) -> Quantifier:
    if not number.isdigit():
        raise ValueError("a count must be a whole number; a share is written >= 60%")
    count = int(number)
    if (comparator, count) == ("=", 0):
        return NEGATION
    if comparator == ">":
        raise ValueError(f"write >= {count + 1} for more than {count}")
    if comparator != ">=":
        raise ValueError(f"a count has no upper bound; write >= {max(count, 1)}, or = 0 for none; {_AT_MOST}")
    if not 1 <= count <= MAX_DEMAND:
        raise ValueError(f"a count must be from 1 to {MAX_DEMAND:,}; write = 0 for none")
    return Quantifier(count)


def _share(comparator: str, number: str) -> Quantifier:
    if not re.fullmatch(rf"\d*(\.\d{{1,{MAX_SHARE_DECIMALS}}})?", number) or Fraction(number) > 100:
        raise ValueError(f"a share must be from 0% to 100%, with at most {MAX_SHARE_DECIMALS} decimals")
    share = Fraction(number) / 100
    if comparator != ">=" and not (comparator == "=" and share == 1):
        raise ValueError("a share is written >= 60% or = 100%; write = 0 for none")
    return Quantifier(share=share)
