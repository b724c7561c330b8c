"""The globals that a function reads. `dis.get_instructions` would take as long as loading the kernel does."""

import dis
import sys
from functools import cache
from types import CodeType

# The low bits of the argument that are flags. The rest is an index into `co_names`.
_GLOBAL_FLAG_BITS = 1
_ATTRIBUTE_FLAG_BITS = 1 if sys.version_info >= (3, 12) else 0


@cache
def global_paths(code: CodeType) -> list[list[str]]:
    """Each global that the code reads, with the attributes that follow it, as in `["units", "QOS_MET_RATIO"]`."""
    paths: list[list[str]] = []
    is_in_path = False
    high_bits = 0
    for opcode, low_bits in zip(code.co_code[::2], code.co_code[1::2], strict=True):
        operation = dis.opname[opcode]
        if operation == "CACHE":
            continue
        argument = high_bits | low_bits
        high_bits = 0
        if operation == "EXTENDED_ARG":
            high_bits = argument << 8
        elif operation == "LOAD_GLOBAL":
            paths.append([code.co_names[argument >> _GLOBAL_FLAG_BITS]])
            is_in_path = True
        elif is_in_path and operation in ("LOAD_ATTR", "LOAD_METHOD"):
            paths[-1].append(code.co_names[argument >> _ATTRIBUTE_FLAG_BITS])
        else:
            is_in_path = False
    inner = [constant for constant in code.co_consts if isinstance(constant, CodeType)]
    return paths + [path for each in inner for path in global_paths(each)]
