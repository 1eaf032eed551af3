"""One worker process, as its parent sees it: its start, its budget, and what it means when it ends.

A budget needs a process of its own, since a long call into FLINT cannot be interrupted from inside. The two talk
through a pipe. Nothing listens on a port, and there is no thread or semaphore that a kill could leave behind.
"""

from __future__ import annotations

import contextlib
import multiprocessing
import multiprocessing.connection
import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Iterable, Iterator
from typing import Any, Generic

from gfred import progress
from gfred.errors import Crash
from gfred.kernels.compiling import bounds
from gfred.run.machine import megabytes_of
from gfred.run.tasks import LOST, OUT_OF_MEMORY, Budget, Outcome, Task, Work
from gfred.run.workers import crashes
from gfred.run.workers.serving import OUT_OF_MEMORY_STATUS, Begun, Done, serve_tasks

_POLL_SECONDS = 0.02  # between two looks at the budgets: it trades the parent's CPU time against overshooting
_MOST_GROWTH = 300  # MB. FLINT keeps what it has freed; past this, a new process is worth the time of its start.
_ENVIRONMENT = {"OPENBLAS_NUM_THREADS": "1", "PYTHONSAFEPATH": "1"}  # no idle threads; no module from the user's folder
_CHILDREN = threading.Lock()  # the threads of a Dask worker share multiprocessing's record of the child processes


class Worker(Generic[Task]):
    """A process that starts with one task, and may be given more. It ends with the thread that made it."""

    def __init__(self, work: Work[Task], task: Task, budget: Budget) -> None:
        self.task = task
        self.budget = budget
        self.given = time.monotonic()  # when it got its task
        self.begun: float | None = None  # when it began that, which for the first is after its own start
        self.usual_megabytes: float | None = None  # after its first task
        self.connection, theirs = multiprocessing.Pipe()
        self.process: Any = None
        try:
            with theirs, progress.without_threads():
                self.process = _process(budget, theirs, os.getpid(), work, task, bounds.are_checked())
                _start(self.process)
        except BaseException:  # a Ctrl-C that was held back during the start arrives here
            if self.process is not None and self.process.pid is not None:
                self.stop()
            raise

    def give(self, task: Task) -> None:
        """Send an idle worker its next task."""
        self.task = task
        self.given = self.begun = time.monotonic()
        with contextlib.suppress(OSError):  # it has died while idle, and `outcome` will say so
            self.connection.send(task)

    def outcome(self) -> Outcome[Task] | None:
        """Return what came of its task, or None while that may go on. Raises what the task has raised, and Crash."""
        while self.connection.poll():
            try:
                message = self.connection.recv()
            except (EOFError, OSError):
                return Outcome(self.task, failure=self._cause_of_death())
            if isinstance(message, Begun):
                self.begun = message.time
            elif isinstance(message, Done):
                if failure := self._overspent(message.seconds) or message.failure:
                    return Outcome(self.task, failure=failure)
                return Outcome(self.task, message.result)
            else:
                raise message
        if self.begun is not None and (failure := self._overspent(time.monotonic() - self.begun)):
            return Outcome(self.task, failure=failure)
        return None

    def _overspent(self, seconds: float) -> str:
        """Return the failure of a task that has run for so long, or "" if it is within its budget."""
        budget = self.budget
        if budget.seconds is not None and seconds > budget.seconds:
            return f"it passed the time budget of {budget.seconds:g} s"
        if budget.megabytes is not None and megabytes_of(self.process.pid) > budget.megabytes:
            return f"it passed the memory budget of {budget.megabytes:g} MB"
        return ""

    def _cause_of_death(self) -> str:
        """Return the failure of a task whose process has ended.

        A crash is raised instead: it is no failure that other means should make up for.
        """
        with _CHILDREN:
            self.process.join()
        status = self.process.exitcode
        if status == OUT_OF_MEMORY_STATUS:
            return OUT_OF_MEMORY
        if -status in crashes.CRASHES:
            raise Crash(f"a worker crashed with {crashes.CRASHES[-status]}, at {self.task}", crashes.REMEDY)
        if status == -9:  # SIGKILL, which the system sends when it is short of memory
            return f"{LOST} with status {status} (out of memory?)"
        return f"{LOST} with status {status}"

    def can_go_on(self, outcome: Outcome[Task]) -> bool:
        """Tell whether the worker should get another task after this outcome."""
        if outcome.failure:
            return False
        megabytes = megabytes_of(self.process.pid)
        if self.usual_megabytes is None:
            self.usual_megabytes = megabytes
        return megabytes < self.usual_megabytes + _MOST_GROWTH

    def is_alive(self) -> bool:
        """Tell whether the process still runs."""
        with _CHILDREN:
            return bool(self.process.is_alive())

    def stop(self) -> None:
        """Kill the process, and wait for its end."""
        with _CHILDREN:
            if self.process.is_alive():
                os.kill(self.process.pid, getattr(signal, "SIGKILL", signal.SIGTERM))
            self.process.join()
        self.connection.close()


def wait_for_any(workers: Iterable[Worker[Task]]) -> None:
    """Wait until one of them has news, or until it is time to look at the budgets."""
    multiprocessing.connection.wait([worker.connection for worker in workers], _POLL_SECONDS)


def can_fork(budget: Budget) -> bool:
    """Tell whether a copy of this process will do as a worker. It starts at once, where a new one takes 0.6 s."""
    if sys.platform != "linux":
        return False
    if budget != Budget():  # the memory of a copy is not all its own
        return False
    return threading.active_count() == 1  # a lock that another thread holds would stay locked in the copy for good


def _process(budget: Budget, *arguments: Any) -> Any:
    """Return a worker's process, not yet started: a copy of this one if that will do, or else a new one."""
    if can_fork(budget):
        return multiprocessing.get_context("fork").Process(target=serve_tasks, args=arguments, daemon=True)
    from loky.backend import get_context  # unlike multiprocessing's, its processes do not run the user's script again

    if sys.platform != "win32":
        from multiprocessing import resource_tracker

        resource_tracker.ensure_running()  # loky would do this later, and it undoes `_ctrl_c_blocked`
    return get_context("loky").Process(target=serve_tasks, args=arguments, daemon=True, env=_ENVIRONMENT)


def _start(process: Any) -> None:
    this = multiprocessing.current_process()
    # Python 3.12 also warns of the threads of NumPy's BLAS, which sees to a fork itself.
    with _CHILDREN, _ctrl_c_blocked(), warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        was_daemon = this.daemon
        this.daemon = False  # a daemon, such as a Dask worker, may otherwise start no process
        try:
            process.start()
        finally:
            this.daemon = was_daemon


@contextlib.contextmanager
def _ctrl_c_blocked() -> Iterator[None]:
    """Hold Ctrl-C back. A child inherits the mask, and so prints no traceback if Ctrl-C comes while it starts."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
