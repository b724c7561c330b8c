"""Numbers as spreadsheets write them: with a decimal point or comma, and perhaps in groups of thousands."""

import re
from typing import NamedTuple

_PLAIN = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_GROUPED = re.compile(
    r"""[+-]?(?: [1-9]\d{0,2} (?P<group>[.,'\u2019\ \xa0\u2009\u202f]) \d{3} (?:(?P=group)\d{3})*
               | [1-9]\d? (?:,\d\d)+ ,\d{3} (?!,) )  # lakhs and crores
        (?: (?!(?P=group)) (?P<decimal>[.,]) \d+ )?""",
    re.ASCII | re.VERBOSE,
)


class Reading(NamedTuple):
    value: float
    decimal_mark: str  # empty if it has none
    thousands_mark: str


def readings(text: str) -> list[Reading]:
    """What the text can mean: nothing, one number, or two. `1,500` is 1.5 first, and then 1500."""
    text = text.replace("\u2212", "-")
    if _PLAIN.fullmatch(text):
        mark = "," if "," in text else "." if "." in text else ""
        plain = Reading(float(text.replace(",", ".")), mark, "")
        return [plain, Reading(float(text.replace(mark, "")), "", mark)] if _EITHER.fullmatch(text) else [plain]
    if found := _GROUPED.fullmatch(text):
        group = found["group"] or ","
        return [Reading(float(text.replace(group, "").replace(",", ".")), found["decimal"] or "", group)]
    return []
