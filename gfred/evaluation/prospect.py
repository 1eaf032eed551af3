"""What a user is told of a long table, before the work on it begins."""

from __future__ import annotations

import shutil
from collections.abc import Sequence
from typing import TYPE_CHECKING

from gfred import limits
from gfred.progress import Progress
from gfred.run.storage.folder import cache_folder

if TYPE_CHECKING:
    from gfred.blackbox.reconstruction.estimate import Estimate

_WORTH_TELLING = 30.0  # seconds on one core, below which a user would sooner wait than read
_BYTES_PER_TERM = 16  # in the journal, for each prime: a sample, and a residue


def tell_prospect(expected: Estimate, workers: int, smaller_with: Sequence[str], progress: Progress) -> None:
    """Say how many samples a long table needs, how long it takes, how large it gets, and which options would help."""
    if expected.seconds() < _WORTH_TELLING:
        return
    primes = "one prime" if expected.primes == 1 else f"each of about {expected.primes} primes"
    cores = "one core" if workers == 1 else f"{workers} cores"
    progress.note(
        f"this table needs {expected.points:,} samples for {primes}: about {_time_text(expected.seconds(workers))} "
        f"on {cores}, and {size_text(expected.text_bytes)} of expanded coefficients"
        f". It would be smaller with {', '.join([*smaller_with, 'more values in --at'])}, or --apart"
    )
    needed = expected.text_bytes + _BYTES_PER_TERM * expected.terms
    folder = next(path for path in (cache_folder(), *cache_folder().absolute().parents) if path.exists())
    if needed > shutil.disk_usage(folder).free:
        progress.warn(f"its samples need about {size_text(needed)}, more than is free in {folder}; see GFRED_CACHE")


def past_the_limit(expected: Estimate | None) -> str:
    """Return the cause for refusing a table that needs too many samples."""
    cause = limits.SAMPLES.error().cause
    if expected is None:
        return cause
    if expected.points > limits.SAMPLES.most:
        return f"{cause}: this one needs {expected.points:,}, and would have {size_text(expected.text_bytes)}"
    return f"this table would have {size_text(expected.text_bytes)}, and is past the limit of terms that gfred samples"


def _time_text(seconds: float) -> str:
    for unit, length in ("days", 86400), ("hours", 3600), ("minutes", 60):
        if seconds >= 1.5 * length:
            return f"{seconds / length:.0f} {unit}"
    return f"{seconds:.0f} s"


def size_text(size: float) -> str:
    unit, scale = ("GB", 1e9) if size >= 1e9 else ("MB", 1e6)
    return f"{float(f'{size / scale:.2g}'):,g} {unit}"
