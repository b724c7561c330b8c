import numpy as np

from femtonet.compiled import rehearsal
from femtonet.compiled.watching import watching

TWO = """
@leaf
def plus_one(x):
    return x + 1
@kernel
def first(row):
    row[0] = plus_one(row[0])
    {}
@kernel
def second(x):
    return plus_one(x)
"""


def test_the_program_runs_to_its_end_before_anything_is_compiled_and_the_last_comes_first(load):
    module, row, seen = load(main=TWO.format("")), np.zeros(1), []

    def program():
        module.first(row)
        seen.append(module.second(row[0]))

    with watching(
        lambda is_kept: seen.append((len(module.first.dispatcher.signatures), len(module.second.dispatcher.signatures)))
    ):
        rehearsal.rehearse(program)
    assert seen == [2, (0, 0), (0, 1)]
    later = load()
    later.first(row)
    later.second(1.0)
    assert not later.first.dispatcher.stats.cache_misses + later.second.dispatcher.stats.cache_misses


def test_a_kernel_that_fails_as_plain_python_is_compiled_and_finds_its_arguments_untouched(load):
    module, row = load(main=TWO.format("return 1 / len(row[:0])")), np.zeros(1)
    rehearsal.rehearse(lambda: module.first(row))
    assert row[0] == 1


def test_so_is_one_that_is_too_slow(load, monkeypatch):
    monkeypatch.setattr(rehearsal, "_BUDGET_S", 0.0)
    module, seen = load(main=TWO.format("")), []
    rehearsal.rehearse(lambda: seen.append((module.second(1), len(module.second.dispatcher.signatures))))
    assert seen == [(2, 1)]
