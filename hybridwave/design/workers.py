"""Run a function on many arguments: here, on local processes, or on a Dask cluster.

Each way yields (number, outcome) as they finish. A task that kills its worker yields an exception as its outcome.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import ExitStack
from typing import Any, TypeAlias, TypeVar

from hybridwave.description.validation import brief
from hybridwave.errors import InputError

T = TypeVar("T")
Outcomes: TypeAlias = Generator[tuple[int, T | Exception], None, None]

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def locally(task: Callable[[Any], T], arguments: Mapping[int, Any], workers: int | None) -> Outcomes[T]:
    """On so many processes, by default one a core. One worker is this process itself."""
    import loky

    workers = min(workers or loky.cpu_count(), len(arguments))
    if workers <= 1:
        yield from ((number, task(argument)) for number, argument in arguments.items())
        return
    waiting = deque(arguments)
    while waiting:
        # A dead worker takes the pool with it. What was in hand is run again, one at a time, to find the cause.
        suspects = yield from _on_pool(task, arguments, waiting, workers)
        while suspects:
            for number in (yield from _on_pool(task, arguments, suspects, 1)):
                yield number, RuntimeError("its worker process died, perhaps for lack of memory")


def _on_pool(
    task: Callable[[Any], T], arguments: Mapping[int, Any], waiting: deque[int], workers: int
) -> Generator[tuple[int, T | Exception], None, deque[int]]:
    """Work through `waiting` until it is empty or the pool breaks. Returns the tasks that were then in hand."""
    import loky

    pool = loky.ProcessPoolExecutor(workers, env=_ONE_THREAD)
    running: dict[Future[T], int] = {}
    try:
        while waiting or running:
            # Each worker of several has its next task ready, so that it never waits for this process.
            while waiting and len(running) < 2 * workers - 1:
                future = pool.submit(task, arguments[waiting[0]])
                running[future] = waiting.popleft()
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                outcome = future.result()
                yield running.pop(future), outcome
    except BrokenExecutor:
        pass
    finally:
        pool.shutdown(kill_workers=bool(running))
    return deque(running.values())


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
        numbers = dict(
            zip(client.map(task, list(arguments.values()), pure=False, key="hybridwave"), arguments, strict=True)
        )
        cleanup.callback(lambda: client.cancel(list(numbers)) if numbers and client.status == "running" else None)
        for future in distributed.as_completed(list(numbers), loop=client.loop):
            try:
                outcome = future.result()
            except distributed.KilledWorker:
                outcome = RuntimeError("each worker that took it died, perhaps for lack of memory")
            yield numbers.pop(future), outcome
            future.release()
