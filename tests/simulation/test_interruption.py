import signal

import pytest

from femtonet.compiled.watching import announce
from femtonet.simulation.interruption import Interruptions


@pytest.fixture(autouse=True)
def _usual_handler():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler


@pytest.mark.parametrize(("module", "carries_on"), [("numba.core.serialize", True), ("my_scheduler", False)])
def test_a_signal_waits_only_inside_numbas_callbacks(module, carries_on):
    scope = {"__name__": module, "signal": signal, "finished": False}
    with pytest.raises(KeyboardInterrupt), Interruptions().guarding():
        exec("signal.raise_signal(signal.SIGINT); finished = True", scope)
    assert scope["finished"] == carries_on


def test_it_waits_no_longer_than_until_the_next_kernel_is_compiled():
    scope = {"__name__": "llvmlite.binding", "signal": signal}
    with Interruptions().guarding():
        exec("signal.raise_signal(signal.SIGINT)", scope)
        with pytest.raises(KeyboardInterrupt):
            announce(is_kept=True)


def test_a_nested_guard_leaves_the_outer_one_in_place():
    scope = {"__name__": "llvmlite.binding", "signal": signal}
    interruptions = Interruptions()
    with interruptions.guarding():
        with interruptions.guarding():
            pass
        exec("signal.raise_signal(signal.SIGINT)", scope)
        with pytest.raises(KeyboardInterrupt):
            interruptions.check()
