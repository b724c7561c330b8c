import importlib
import pkgutil
import sys
from functools import partial
from pathlib import Path

import pytest

import femtonet
from femtonet.compiled import digests, numba_internals
from femtonet.compiled.lazy_kernel import LazyKernel
from femtonet.experiments.compiling import everything


def kernels_below_the_environments():
    names = [module.name for module in pkgutil.walk_packages(femtonet.__path__, "femtonet.")]
    modules = [importlib.import_module(name) for name in names if ".rl" not in name and ".starter" not in name]
    return {value.py_func for module in modules for value in vars(module).values() if isinstance(value, LazyKernel)}


def test_it_reaches_every_kernel_and_leaves_no_files():
    called, told = set(), []

    def note(kernel, compiled, *arguments, **named):
        called.add(kernel)
        return compiled(*arguments, **named)

    with numba_internals.intercepting(note):
        femtonet.compile_all(jobs=1, progress=lambda *counts: told.append(counts))
    reached = {inner.py_func for kernel in called for inner in digests.reached_from(kernel)}
    assert sorted(kernel.__name__ for kernel in kernels_below_the_environments() - reached) == []
    assert told[-1] == (len(told) - 1, len(told) - 1)
    assert not list(Path().iterdir())


def test_floor_plans_are_left_out_where_they_cannot_be_read(monkeypatch):
    def has_a_plan():
        return any(everything._HALL in getattr(use, "args", ()) for use in everything._uses())

    assert has_a_plan()
    monkeypatch.setitem(sys.modules, "shapely", None)
    assert not has_a_plan()


def test_a_fault_in_another_process_reaches_the_caller(monkeypatch):
    monkeypatch.setattr(everything, "_uses", lambda: [partial(int, "many")])
    with pytest.raises(ValueError, match="many"):
        femtonet.compile_all(jobs=2)


def test_jobs_must_be_at_least_one():
    with pytest.raises(femtonet.InputError, match="jobs is 0"):
        femtonet.compile_all(jobs=0)
