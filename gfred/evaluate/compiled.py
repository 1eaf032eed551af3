"""How kernels are compiled: by Numba, once per installation, and free of the interpreter's lock."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from typing import Any

import numba
from numba.core import event

from gfred.progress import Progress


def kernel(function: Callable[..., Any], **options: bool) -> Any:
    try:
        return numba.njit(function, cache=True, nogil=True, error_model="numpy", **options)
    except RuntimeError:  # there is no folder to cache it in
        return numba.njit(function, nogil=True, error_model="numpy", **options)


def inner_kernel(function: Callable[..., Any]) -> Any:
    """One that allocates nothing. Counting references to the arrays that it passes on would cost more than its work."""
    return kernel(function, _nrt=False, forceinline=True)


def announcing(progress: Progress) -> contextlib.AbstractContextManager[Any]:
    """Explains the wait, if something has to be compiled inside."""

    class Listener(event.Listener):
        has_spoken = False

        def on_start(self, what: object) -> None:
            if not self.has_spoken:
                progress.note("compiling the kernels; this is needed once for each installation")
            self.has_spoken = True

        def on_end(self, what: object) -> None:
            """Numba requires it."""

    return event.install_listener("numba:compile", Listener())
