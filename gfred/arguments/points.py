"""The points that a program gives: a list of dicts, or the path of a file."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from gfred.arguments import checks
from gfred.arguments.checks import GivenValues
from gfred.errors import InputError, Place
from gfred.readers.points import PointsFile


class Points(NamedTuple):
    """Some points, which can be gone through more than once."""

    rows: PointsFile | list[GivenValues]
    place: Place  # of their names


def points_from(given: Iterable[GivenValues] | str | os.PathLike[str], aliases: Mapping[str, str]) -> Points:
    """Return the points of an argument. There must be at least one."""
    if isinstance(given, str | os.PathLike):
        file = PointsFile.read(Path(given), aliases)
        return Points(file, file.place)
    each: Iterable[Any] = given if checks.is_iterable(given) else [given]
    # They are used later, and a generator may change one dict again and again.
    rows: list[Any] = [dict(row) if isinstance(row, Mapping) else row for row in each]
    if not all(isinstance(row, Mapping) for row in rows):
        raise checks.wrong_type(given, "points", "a list of dicts, or a path", 'Give one such as [{"s": 5}, {"s": 7}].')
    if not rows:
        raise InputError("there is no point", 'Give some, such as [{"s": 5}, {"s": 7}].')
    return Points(rows, Place("points"))
