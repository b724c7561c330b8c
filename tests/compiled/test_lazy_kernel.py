import pickle
import subprocess
import sys
from pathlib import Path

from numba.core import config

from tests.compiled.toys import HEAD, main

INNER = "@leaf\ndef inner(x):\n    return x + 1"


def test_numba_is_imported_at_the_first_call():
    Path("toy.py").write_text(HEAD + main("", "1"))
    code = "import sys, toy; print('numba' in sys.modules, toy.answer(), 'numba' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False 1 True\n"


def test_loading_makes_no_dispatcher_for_an_inner_kernel(load):
    load(main=main(INNER, "inner(1)")).answer()
    module = load()
    assert module.answer() == 2
    assert "dispatcher" not in vars(module.inner)


def test_it_is_pickled_by_name(load):
    answer = load(main=main("", "1")).answer
    assert pickle.loads(pickle.dumps(answer)) is answer


def test_with_compiling_off_it_is_plain_python(load, monkeypatch):
    monkeypatch.setattr(config, "DISABLE_JIT", True)
    assert load(main=main(INNER, "inner(10**30)")).answer() == 10**30 + 1
