import errno
import subprocess
import sys
from pathlib import Path

import filelock
import pytest

from femtonet.compiled import locks
from tests.compiled.toys import HEAD, main

# Each starts to compile only once all of them have found the cache empty.
WORKER = """
import os, pathlib, time, toy
from femtonet.compiled.watching import watching
def meet(is_kept):
    pathlib.Path(f"{os.getpid()}.here").touch()
    while len(list(pathlib.Path().glob("*.here"))) < 2:
        time.sleep(0.01)
with watching(meet):
    print(toy.answer(), len(toy.answer.dispatcher.stats.cache_misses))
"""


def test_of_two_processes_that_need_a_kernel_one_compiles_it():
    Path("toy.py").write_text(HEAD + main("", "7"))
    workers = [subprocess.Popen([sys.executable, "-c", WORKER], stdout=subprocess.PIPE, text=True) for _ in range(2)]
    assert sorted(worker.communicate(timeout=300)[0] for worker in workers) == ["7 0\n", "7 1\n"]


def test_a_holder_that_never_lets_go_is_not_awaited_for_ever(load, monkeypatch):
    answer = load(main=main("", "7")).answer
    answer()
    [file] = Path("__pycache__").iterdir()
    file.unlink()
    monkeypatch.setattr(locks, "PATIENCE_S", 0.01)
    with filelock.FileLock(file.with_suffix(".lock")):
        answer = load().answer
        assert answer.dispatcher.is_claimed(())
        assert answer() == 7


def test_a_disk_without_locks_is_warned_of(load, monkeypatch):
    def refuse(*_, **__):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(filelock.FileLock, "acquire", refuse)
    with pytest.warns(UserWarning, match=r"cannot be locked \(No locks available\)"):
        assert load(main=main("", "7")).answer() == 7
