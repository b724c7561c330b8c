"""TDD frames: how a pattern of downlink, special and uplink slots shares out the time."""

from femtonet.errors import InputError

# The LTE uplink-downlink configurations 0 to 6 (TS 36.211).
LTE_PATTERNS = (
    "DSUUUDSUUU",
    "DSUUDDSUUD",
    "DSUDDDSUDD",
    "DSUUUDDDDD",
    "DSUUDDDDDD",
    "DSUDDDDDDD",
    "DSUUUDSUUD",
)

# Symbols of DwPTS, guard period and UpPTS in the special-subframe configurations 0 to 9, normal prefix.
SPECIAL_SUBFRAMES = (
    (3, 10, 1),
    (9, 4, 1),
    (10, 3, 1),
    (11, 2, 1),
    (12, 1, 1),
    (3, 9, 2),
    (9, 3, 2),
    (10, 2, 2),
    (11, 1, 2),
    (6, 6, 2),
)
SYMBOLS_PER_SLOT = 14


def parse_pattern(value: object) -> str:
    """An LTE configuration number, or any string of D, S and U."""
    text = "".join(str(value).split()).upper()
    if text in tuple("0123456"):
        return LTE_PATTERNS[int(text)]
    if not isinstance(value, str) or not set(text) <= set("DSU") or not 0 < len(text) <= 1000:
        raise ValueError("expected an LTE configuration from 0 to 6, or letters D, S and U as in 'DDDSU'")
    return text


def parse_special_subframe(value: object) -> tuple[int, int, int]:
    """An LTE configuration number, or the three symbol counts."""
    if type(value) is int and 0 <= value < len(SPECIAL_SUBFRAMES):
        return SPECIAL_SUBFRAMES[value]
    counts = list(value) if isinstance(value, list | tuple) else []
    if len(counts) != 3 or any(type(n) is not int or n < 0 for n in counts) or sum(counts) != SYMBOLS_PER_SLOT:
        raise ValueError("expected 0 to 9, or [downlink, guard, uplink] symbols that add up to 14")
    return counts[0], counts[1], counts[2]


def shares(
    pattern: str, special_subframe: tuple[int, int, int], min_dwpts_symbols: int, uppts_carries_data: bool
) -> tuple[float, float]:
    """The fractions of a frame that carry downlink and uplink data."""
    dwpts, _, uppts = special_subframe
    special = pattern.count("S") / SYMBOLS_PER_SLOT
    downlink = pattern.count("D") + special * (dwpts if dwpts >= min_dwpts_symbols else 0)
    uplink = pattern.count("U") + special * (uppts if uppts_carries_data else 0)
    if downlink + uplink == 0:
        raise InputError(f"the TDD pattern {pattern} carries no data in either direction")
    return downlink / len(pattern), uplink / len(pattern)
