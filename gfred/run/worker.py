"""A worker process: one job a line on standard input, one result a line on standard output."""

from __future__ import annotations

import contextlib
import ctypes
import gc
import os
import queue
import signal
import sys
import threading

READY, RESULT = "gfred ready", "gfred result "
_PR_SET_PDEATHSIG = 1


def main() -> None:
    if sys.platform == "linux":  # the kernel's signal reaches a worker even in the midst of a long call into FLINT
        with contextlib.suppress(OSError, AttributeError):
            ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C means
    gc.set_threshold(100_000)  # the work makes millions of tuples and no cycles
    lines: queue.SimpleQueue[str] = queue.SimpleQueue()

    def listen() -> None:
        for line in sys.stdin:
            lines.put(line)
        os._exit(0)  # the parent has gone

    threading.Thread(target=listen, daemon=True).start()
    import gfred.basis.sector_masters  # these load before any job's clock starts
    import gfred.derive.sector  # noqa: F401
    from gfred.run.job import Job, perform

    print(READY, flush=True)
    while True:
        print(RESULT + perform(Job.from_text(lines.get())).text, flush=True)


if __name__ == "__main__":
    main()
