"""Symbolic IBP reduction of Feynman integrals by generating functions.

The names in __all__ are the public API, as docs/api.md describes it. The subpackages are internal.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from gfred.version import __version__

if TYPE_CHECKING:
    from gfred.api import (
        derive_rules,
        differential_equations,
        list_masters,
        load_equations,
        load_families,
        load_family,
        load_recording,
        load_rules,
        load_table,
        load_tables,
        record_reduction,
        reduce_at_points,
        reduce_integrals,
        run_kira_job,
        save_equations,
        save_recording,
        save_rules,
        save_table,
        shift_dimension,
        verify_rules,
    )
    from gfred.errors import GfredError
    from gfred.family.families import Families
    from gfred.family.model import Family
    from gfred.progress import Progress
    from gfred.results.equations import Equations
    from gfred.results.recording import Recording
    from gfred.results.table import Table
    from gfred.rules.model import RuleSet

__all__ = [
    "Equations",
    "Families",
    "Family",
    "GfredError",
    "Progress",
    "Recording",
    "RuleSet",
    "Table",
    "__version__",
    "derive_rules",
    "differential_equations",
    "list_masters",
    "load_equations",
    "load_families",
    "load_family",
    "load_recording",
    "load_rules",
    "load_table",
    "load_tables",
    "record_reduction",
    "reduce_at_points",
    "reduce_integrals",
    "run_kira_job",
    "save_equations",
    "save_recording",
    "save_rules",
    "save_table",
    "shift_dimension",
    "verify_rules",
]
_HOMES = {"GfredError": "gfred.errors", "Recording": "gfred.results.recording", "Equations": "gfred.results.equations"}


def __getattr__(name: str) -> Any:
    """Imports wait for first use, so that `gfred --help` and shell completion stay quick."""
    if name not in __all__:
        raise AttributeError(f"module 'gfred' has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES.get(name, "gfred.api")), name)


def __dir__() -> list[str]:
    return list(__all__)
