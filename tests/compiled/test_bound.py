import numpy as np
import pytest

from femtonet.compiled import leaf
from femtonet.compiled.bound import Bound
from femtonet.compiled.numba_internals import only_entry_point


def new_kernel():
    @leaf
    def add_up(values, factor):
        total = 0.0
        for value in values:
            total += value * factor
        return total

    return add_up


def test_later_calls_see_the_state_as_it_is_then():
    values = np.array([1.0, 2.0])
    add_up = Bound(new_kernel(), values)
    assert add_up(2.0) == 6
    values[0] = 10
    assert add_up(3.0) == 36


def test_a_kernel_with_several_signatures_keeps_them_apart():
    kernel = new_kernel()
    doubles = Bound(kernel, np.array([1.0, 2.0]))
    every_other_int = Bound(kernel, np.arange(6)[::2])
    assert [each(1.0) for each in (doubles, every_other_int) * 3] == [3, 6] * 3


def test_numba_still_has_the_entry_point_that_skips_the_typing():
    kernel = new_kernel()
    kernel(np.ones(2), 1.0)
    assert only_entry_point(kernel) is not kernel
    assert only_entry_point(kernel)(np.ones(3), 2.0) == 6


def test_a_plain_function_is_called_as_it_is():
    power = Bound(pow, 2)
    assert [power(3), power(4)] == [8, 16]


def test_finding_the_entry_point_runs_none_of_numbas_python(monkeypatch):
    kernel = new_kernel()
    kernel(np.ones(2), 1.0)
    with monkeypatch.context() as patches:
        patches.setattr(
            type(kernel.dispatcher.signatures[0][0]), "__hash__", lambda _: pytest.fail("Ctrl-C could be lost here")
        )
        entry_point = only_entry_point(kernel)
    assert entry_point(np.ones(3), 2.0) == 6
