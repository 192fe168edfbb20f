"""Run jobs on a pool of threads, and hand back their results in order."""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context
from typing import TypeVar

from spatialdiv import progress
from spatialdiv.errors import require_whole

Job = TypeVar("Job")
Done = TypeVar("Done")


def threaded(
    work: Callable[[Job], Done], jobs: Sequence[Job], threads: int | None, task: str
) -> Iterator[Done]:
    """Only a few jobs run ahead of the caller, which bounds the memory."""
    if threads is not None:
        require_whole("threads", threads, 1)
    threads = min(threads or cores(), max(len(jobs), 1))
    waiting = deque(jobs)
    running: deque[Future[Done]] = deque()
    with ThreadPoolExecutor(threads) as pool:
        for done in range(1, len(jobs) + 1):
            if threads == 1:
                yield work(waiting.popleft())
            else:
                while waiting and len(running) < 2 * threads:
                    running.append(pool.submit(copy_context().run, work, waiting.popleft()))
                yield running.popleft().result()
            progress.report(task, done, len(jobs))


def cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
