"""Run a function on many arguments: here, on local processes, or on a Dask cluster.

Each way yields (number, outcome) as they finish. Away from this process, every task runs in a child process that has
no other. So a task that kills its process yields an exception as its outcome, and harms nothing else.
"""

from __future__ import annotations

import multiprocessing
import os
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import ExitStack
from functools import partial
from typing import Any, TypeAlias, TypeVar

from hybridwave.description.validation import brief
from hybridwave.errors import InputError

T = TypeVar("T")
Outcomes: TypeAlias = Generator[tuple[int, T | Exception], None, None]

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_DIED = "its worker process died, perhaps for lack of memory"
_IDLE_SECONDS = 20  # after which a child on a cluster gives its memory back
_of_this_thread = threading.local()


def locally(task: Callable[[Any], T], arguments: Mapping[int, Any], workers: int | None) -> Outcomes[T]:
    """On so many processes, by default one a core. One worker is this process itself."""
    import loky

    workers = min(workers or loky.cpu_count(), len(arguments))
    if workers <= 1:
        yield from ((number, task(argument)) for number, argument in arguments.items())
        return
    waiting, idle = deque(arguments), [_child() for _ in range(workers)]
    running: dict[Future[T], tuple[int, Any]] = {}
    finished: list[tuple[int, T | Exception]] = []
    try:
        while waiting or running:
            while waiting and idle:
                number, child = waiting.popleft(), idle.pop()
                running[child.submit(task, arguments[number])] = number, child
            yield from finished  # only now, so that no child waits for what the caller does with them
            finished = []
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                number, child = running.pop(future)
                died = isinstance(future.exception(), BrokenExecutor)
                idle.append(_child() if died else child)
                finished.append((number, RuntimeError(_DIED) if died else future.result()))
        yield from finished
    finally:
        for child in [*idle, *(child for _, child in running.values())]:
            child.shutdown(kill_workers=bool(running))


def on_cluster(task: Callable[[Any], T], arguments: Mapping[int, Any], cluster: Any) -> Outcomes[T]:
    """On a Dask client, or the scheduler at an address. Dask itself moves the tasks of a worker that is lost."""
    try:
        import distributed
    except ImportError:
        raise ImportError('a cluster needs Dask: pip install "hybridwave[dask]"') from None

    with ExitStack() as cleanup:
        client = cluster
        if isinstance(cluster, str):
            try:
                client = cleanup.enter_context(distributed.Client(cluster, set_as_default=False))
            except (OSError, ValueError) as fault:
                raise InputError(
                    f"no Dask scheduler answers at {cluster!r} ({fault}): check the address", "cluster"
                ) from None
        elif not isinstance(cluster, distributed.Client):
            raise InputError(f"give a Dask Client, or its scheduler's address, not {brief(cluster)}", "cluster")
        futures = client.map(partial(_in_child, task), list(arguments.values()), pure=False, key="hybridwave")
        numbers = dict(zip(futures, arguments, strict=True))
        del futures
        cleanup.callback(lambda: client.cancel(list(numbers)) if numbers and client.status == "running" else None)
        for future in distributed.as_completed(list(numbers), loop=client.loop):
            try:
                outcome = future.result()
            except distributed.KilledWorker:
                outcome = RuntimeError("each Dask worker that took it was lost")
            yield numbers.pop(future), outcome
            future.release()


def _in_child(task: Callable[[Any], T], argument: Any) -> T | Exception:
    """What a thread of a Dask worker runs. It keeps its child from one task to the next."""
    # Python denies a daemon children, lest they outlive it. Ours end with their parent.
    multiprocessing.current_process().daemon = False
    if getattr(_of_this_thread, "child", None) is None:
        _of_this_thread.child = _child(_IDLE_SECONDS)
    try:
        outcome: T = _of_this_thread.child.submit(task, argument).result()
    except BrokenExecutor:
        _of_this_thread.child = None
        return RuntimeError(_DIED)
    return outcome


def _child(idle_seconds: float | None = None) -> Any:
    """An executor of one process, which starts with its first task."""
    import loky

    ending = {"initializer": _end_with_parent, "initargs": (os.getpid(),)}
    return loky.ProcessPoolExecutor(1, timeout=idle_seconds, env=_ONE_THREAD, **ending)


def _end_with_parent(parent: int) -> None:
    """A parent that is killed cannot stop its children, so each watches for itself."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    if os.name == "posix":  # elsewhere the parent's number stays the same after it has gone
        threading.Thread(target=watch, daemon=True).start()
