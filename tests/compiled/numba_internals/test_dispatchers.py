import gc
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest
from numba.core import event

from femtonet.compiled.numba_internals import dispatchers
from tests.compiled.toys import HEAD, main

INNER = "@leaf\ndef inner(x):\n    return x + 1"


def compiled_by(call):
    with event.install_recorder("numba:run_pass") as recorder:
        call()
    steps = [each.data for _, each in recorder.buffer if each.is_start]
    return [step["qualname"] for step in steps if step["name"].startswith("femtonet_lowering")]


def test_an_inner_kernel_is_compiled_once_for_all_its_constants_and_for_python(load):
    module = load(main=main(INNER, "inner(1) + inner(2) + inner(x=3) + inner(x)", "x"))
    assert compiled_by(lambda: (module.answer(4), module.inner(4))) == ["inner", "answer"]
    assert (module.answer(4), module.inner(4)) == (14, 5)


def test_only_what_python_calls_is_cached(load):
    load(main=main(INNER, "inner(1)")).answer()
    assert [file.name.split(".")[1] for file in Path("__pycache__").iterdir()] == ["answer"]


@pytest.mark.parametrize("body", ["(1.5, 'two')[index]", "(1.5, 'two')[numba.literally(index)]"])
def test_a_kernel_that_needs_the_very_constant_gets_it(load, body):
    inner = f"import numba\n@kernel\ndef inner(index):\n    return {body}"
    assert load(main=main(inner, "inner(0), inner(1)")).answer() == (1.5, "two")


def test_a_fault_in_an_inner_kernel_is_reported_and_leaves_numba_as_it_was(load):
    module = load(main=main("@leaf\ndef inner(x):\n    return x.no_such_field", "inner(1)"))
    values = numba.core.compiler.Flags.values
    with pytest.raises(numba.TypingError, match="no_such_field"):
        module.answer()
    assert gc.isenabled()
    assert numba.core.compiler.Flags.values is values
    assert "create_library" not in vars(module.answer.dispatcher.targetctx.codegen())


def test_an_exception_comes_out_of_an_inner_kernel_compiled_or_loaded(load):
    inner = "@kernel\ndef inner(x):\n    if x > 0:\n        raise ValueError('too many', x)\n    return x"
    for module in (load(main=main(inner, "inner(x)", "x")), load()):
        with pytest.raises(ValueError, match="too many', 3"):
            module.answer(3)


def test_loading_does_not_import_the_rest_of_numba():
    Path("toy.py").write_text(HEAD + main("", "np.zeros(3)"))
    code = "import sys, toy; toy.answer(); print('numba.np.arrayobj' in sys.modules)"
    said = [subprocess.run([sys.executable, "-c", code], capture_output=True, text=True) for _ in range(2)]
    assert [each.stdout for each in said] == ["True\n", "False\n"], said[1].stderr


def test_loading_code_that_makes_and_frees_arrays_does_not_compile_numbas_runtime():
    Path("toy.py").write_text(HEAD + main("", "np.ones(3)[1:] + row", "row"))
    code = "import toy; from numba.core.runtime import rtsys; print(toy.answer(toy.np.ones(2)), rtsys._init)"
    said = [subprocess.check_output([sys.executable, "-c", code], text=True) for _ in range(2)]
    assert said == ["[2. 2.] True\n", "[2. 2.] False\n"]


def test_it_imports_the_rest_if_the_code_calls_a_function_that_the_process_lacks(load, monkeypatch):
    load(main=main("", "np.zeros(3)")).answer()
    answer, refreshed = load().answer, []
    monkeypatch.setattr(dispatchers.llvm, "address_of_symbol", lambda name: None)
    monkeypatch.setattr(type(answer.dispatcher.targetctx), "refresh", lambda self: refreshed.append(True))
    answer()
    assert refreshed


def test_an_inner_kernel_that_needs_python_objects_has_them_compiled_or_loaded():
    Path("toy.py").write_text(HEAD + main("@kernel\ndef inner():\n    print(np.ones(1))", "inner()"))
    command = [sys.executable, "-c", "import toy; toy.answer()"]
    assert [subprocess.run(command, capture_output=True, text=True).stdout for _ in range(2)] == ["[1.]\n"] * 2


def test_the_host_programs_kernels_can_call_ours_and_share_numpys_functions(load):
    inner = "@kernel\ndef inner(size):\n    return np.cumsum(np.ones(size, np.int16))[-1]"
    module = load(main=main(inner, "inner(3)"))
    assert module.answer() == 3
    ours = module.inner
    assert numba.njit(lambda size: ours(size) + np.cumsum(np.ones(size, np.int16))[-1])(4) == 8
    assert ours(5) == 5


def test_a_kernel_that_python_and_a_kernel_both_call_returns_its_array_when_loaded():
    inner = "@kernel\ndef inner():\n    return np.ones(1)"
    Path("toy.py").write_text(HEAD + main(inner, "inner()[0]"))
    command = [sys.executable, "-c", "import toy; print(toy.answer(), toy.inner())"]
    assert [subprocess.run(command, capture_output=True, text=True).stdout for _ in range(2)] == ["1.0 [1.]\n"] * 2
