"""Where tasks are done: in this process, in local processes, or on a Dask cluster."""

import os
import threading
import time
from collections.abc import Generator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from importlib import import_module
from pathlib import Path
from typing import Any

import loky

from femtonet.errors import InputError
from femtonet.experiments.studies.tasks import Done, Task, failure, perform

Finished = Generator[tuple[Task, Done], None, None]

_CONNECT_TIMEOUT_S = 10
_WORKER_TIMEOUT_S = 60


def locally(tasks: list[Task], jobs: int | None, scratch: Path) -> Finished:
    """Each job has a pool of its own, so that a run which kills its process takes no other with it."""
    if jobs == 1:
        yield from ((task, perform(task, scratch)) for task in tasks)
        return
    waiting = tasks[::-1]
    idle = [_new_pool() for _ in range(min(jobs or loky.cpu_count(), len(tasks)))]
    busy: dict[Future[Done], tuple[Task, Any]] = {}
    try:
        while waiting or busy:
            while waiting and idle:
                task, pool = waiting.pop(), idle.pop()
                busy[pool.submit(perform, task, scratch.resolve())] = task, pool
            for future in wait(busy, return_when=FIRST_COMPLETED).done:
                task, pool = busy.pop(future)
                died = isinstance(future.exception(), loky.BrokenProcessPool)
                idle.append(_new_pool() if died else pool)
                yield task, failure("its process died (a crash, or out of memory)") if died else future.result()
    finally:
        for pool in [*idle, *(pool for _, pool in busy.values())]:
            pool.shutdown(kill_workers=True)


def _new_pool() -> Any:
    return loky.ProcessPoolExecutor(max_workers=1, initializer=_end_with, initargs=(os.getpid(),))


def _end_with(parent: int) -> None:
    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if os.getppid() == parent:
        threading.Thread(target=watch, daemon=True).start()


def connect(address: str) -> Any:
    try:
        distributed = import_module("distributed")
    except ImportError:
        raise InputError("a cluster needs Dask: install femtonet with its `cluster` extra") from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address!r}: {error}") from None
    try:
        client.wait_for_workers(1, timeout=_WORKER_TIMEOUT_S)
    except TimeoutError:
        client.close()
        raise InputError(f"the Dask scheduler at {address!r} has had no workers for {_WORKER_TIMEOUT_S} s") from None
    return client


def on_cluster(tasks: list[Task], client: Any) -> Finished:
    """Dask gives a dead worker's tasks to the others."""
    by_future = {client.submit(perform, task, None, pure=False): task for task in tasks}
    for future in import_module("distributed").as_completed(list(by_future), loop=client.loop):
        try:
            done = future.result()
        except Exception as error:
            done = failure(f"the cluster could not do it: {type(error).__name__}: {error}")
        yield by_future.pop(future), done
        future.release()
