"""What stands in place of a table, at one of many points that has none."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction

from gfred.errors import IncompleteError


class SingularPoint(IncompleteError):
    """A point at which `--at` would be refused. It is passed on as a result, since the other points are kept."""

    def __init__(self, cause: str, point: Mapping[str, Fraction] | None = None) -> None:
        super().__init__(cause)
        self.args = cause, point  # from which a copy is made
        self.point = point or {}  # as a table has it
