"""HARQ: the states of a transport block, and when its feedback comes."""

from functools import cache

from femtonet.arrays import record
from femtonet.radio.tdd import DOWNLINK, FrameStructure

# DECODED and FAILED blocks wait for their feedback. A RETURNED one is out of HARQ, and its bits are to be sent afresh.
FREE, DECODED, FAILED, NACKED, RETURNED = range(5)

BLOCK = record(
    state=int,
    first_bit=float,  # the range of its flow's bits that it still owes
    end_bit=float,
    scheme=int,
    subchannels=int,
    slot_share=float,  # of a whole slot's symbols, at its first transmission
    transmissions=int,
    combined_sinr=float,  # Chase combining adds the linear effective SINRs
    feedback_s=float,
    may_raise=bool,  # whether the outer loop could have chosen a more robust scheme
    may_lower=bool,  # or would have taken a faster one
)


@cache
def feedback_slots(structure: FrameStructure, slot: int, direction: int, least_slots: int) -> int:
    """From a block's slot to the first of the other direction after the processing time.

    A pattern with no such slot is taken to have a paired carrier, as in FDD.
    """
    pattern, carriers = structure.pattern, "U" if direction == DOWNLINK else "DS"
    waits = range(least_slots, least_slots + len(pattern))
    return next((wait for wait in waits if pattern[(slot + wait) % len(pattern)] in carriers), least_slots)
