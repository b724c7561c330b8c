import pytest
from numba.core import lowering

from femtonet.compiled import numba_internals
from femtonet.compiled.numba_internals import familiarity
from tests.compiled.toys import main, was_loaded


def test_numbas_compiler_is_as_expected():
    assert familiarity.surprises() == []


@pytest.mark.parametrize("changed", [None, lambda self, name, depth: None])
def test_a_function_that_is_gone_or_changed_is_noticed(monkeypatch, changed):
    monkeypatch.setattr(lowering.Lower, "loadvar", changed)
    assert familiarity.surprises() == ["lowering:Lower.loadvar"]


def test_with_an_unfamiliar_compiler_kernels_are_numbas_own_and_are_cached_apart(load, monkeypatch):
    load(main=main("@leaf\ndef inner(x):\n    return x + 1", "inner(1)")).inner(1)
    monkeypatch.setattr(numba_internals, "_is_familiar", lambda: False)
    module = load()
    with pytest.warns(UserWarning, match="does not know the compiler of Numba"):
        assert module.inner(1) == module.answer() == 2
    answer = load().answer
    assert answer() == 2
    assert was_loaded(answer)
