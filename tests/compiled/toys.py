"""The source of toy kernels."""

HEAD = """
import enum, typing
from collections import namedtuple
import numpy as np
from femtonet.compiled import kernel, leaf
"""


def main(imports, expression, arguments=""):
    return f"{imports}\n@kernel\ndef answer({arguments}):\n    return {expression}\n"


def was_loaded(kernel):
    return bool(kernel.dispatcher.stats.cache_hits) and not kernel.dispatcher.stats.cache_misses
