"""Tasks on this machine, shared out among worker processes."""

from __future__ import annotations

import contextlib
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from typing import Any

from gfred import progress
from gfred.errors import IncompleteError
from gfred.run.tasks import Budget, Outcome, Task, Watch, Work
from gfred.run.workers.worker import Worker, can_fork, wait_for_any

_TASKS_PER_COPY = 4  # more let the copies end together, and each costs a message


def map_in_copies(function: Callable[[Any], Any], items: Sequence[Any], count: int) -> Iterator[Any]:
    """Yield what `map` would, from so many copies of this process, or from this one where it cannot be copied.

    A copy has all that this process holds, so only the items and the results travel.
    """
    with progress.without_threads():
        is_possible = can_fork(Budget())
    if not is_possible:
        yield from map(function, items)
        return
    tasks = min(len(items), _TASKS_PER_COPY * count)
    queue = deque(range(first, len(items), tasks) for first in range(tasks))
    work: Work[range] = Work(lambda: None, lambda positions: [function(items[n]) for n in positions])
    results: dict[int, Any] = {}
    with contextlib.closing(run_in_processes(work, queue, count, Budget())) as outcomes:
        for outcome in outcomes:
            if outcome.failure:
                raise IncompleteError(f"a worker failed: {outcome.failure}", "Run it again with a lower -j.")
            results |= zip(outcome.task, outcome.result)
    yield from map(results.pop, range(len(items)))


def run_in_processes(
    work: Work[Task], queue: deque[Task], count: int, budget: Budget, watch: Watch = lambda running: None
) -> Generator[Outcome[Task], None, None]:
    """Yield the outcomes of the tasks in a queue, from at most `count` workers. Closing the generator ends them all."""
    busy: list[Worker[Task]] = []
    idle: list[Worker[Task]] = []

    def hand_out_tasks() -> None:
        while queue and idle:
            busy.append(idle.pop())
            busy[-1].give(queue.popleft())
        while queue and len(busy) < count:
            busy.append(Worker(work, queue.popleft(), budget))
        watch([(worker.task, worker.given) for worker in busy])

    work.prepare()  # here first: a copy of this process inherits it, and the kernels are compiled only once
    try:
        while queue or busy:
            hand_out_tasks()
            wait_for_any(busy)
            outcomes = []
            for worker in list(busy):
                if outcome := worker.outcome():
                    outcomes.append(outcome)
                    if worker.can_go_on(outcome):
                        idle.append(worker)
                    else:
                        worker.stop()
                    busy.remove(worker)
            hand_out_tasks()  # so that no worker waits while the caller deals with the outcomes
            yield from outcomes
    finally:
        for worker in busy + idle:
            worker.stop()
