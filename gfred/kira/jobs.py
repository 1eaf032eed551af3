"""A job file, read and checked. A key that only tunes Kira is accepted; one that gfred cannot honour is refused.

    jobs:
      - reduce_sectors:                                                  # a ReduceJob
          reduce: [{topologies: [box], sectors: [15], r: 5, s: 2}]       #   its seeds: an IntegralRange
          select_integrals:
            select_mandatory_list: [[box, wanted]]                       #   what it selects: an IntegralFile
      - kira2math:                                                       # an ExportJob
          target: [[box, wanted]]

Names stay as texts with their places. `project.py` looks them up in the configuration.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from gfred import limits
from gfred.errors import InputError, Place, quoted, suggestion
from gfred.family.definition.document import Node
from gfred.family.definition.draft import Text, texts
from gfred.files import read_text
from gfred.readers.yaml_text import from_yaml

EXPORTS = ("kira2math", "kira2form", "kira2formfill", "kira2file")
_STAGES = ("run_symmetries", "run_initiate", "run_triangular", "run_back_substitution", "run_firefly")
_PREFERRED = ("preferred_masters", "select_masters")  # either names the file of preferred masters
_MASTERS = (*_PREFERRED, "check_masters")
_MANDATORY = ("select_mandatory_list", "select_mandatory_recursively")
_OPTIONAL = ("select_optional_list", "select_optional_recursively")  # accepted, and ignored
_TUNING = (
    *("algebraic_reconstruction", "conditional", "create_denominator_database", "data_file", "factor_scan"),
    *("identities", "iterative_reduction", "lorenz_invariance", "pyred_database", "reduce_automatic"),
    *("symbols_2_nums", "truncate_more", "truncate_more_dots", "truncate_sp", "weight_notation"),
    "write_numerical_system",
)
# Each with what the message says about it.
_UNSUPPORTED = {
    "amplitude_translate": "`gfred apply --amplitude` reduces amplitudes",
    "dgl": "`gfred equations` gives differential equations",
    "extra_relations": "gfred uses only the relations that it finds",
    "generate_input": "gfred writes no system of equations",
    "input_system": "gfred solves no system of equations but its own",
    "insert_prefactors": "gfred finds the denominators by itself",
    "merge": "gfred has no databases",
    "reduce_user_defined_system": "gfred solves no system of equations but its own",
    "select_masters_reduction": "gfred gives the coefficients of all masters",
    "set_zero_sectors": "zero_sectors in integralfamilies.yaml declares sectors zero",
}
_RANGE = ("topologies", "sectors", "r", "s", "d")
_POINTS_PER_FILE = 1000  # as in Kira
_TRUE = ("true", "yes", "on")
_FALSE = ("false", "no", "off")


class IntegralFile(NamedTuple):
    """The integrals that a file lists. Without a family, the results go to the configuration's first."""

    family: Text | None
    file: Text


class IntegralRange(NamedTuple):
    """All integrals of some sectors and their subsectors. Without names or sectors, those of the configuration."""

    families: list[Text]
    sectors: list[Text]
    r: int | None  # the greatest sum of the positive indices
    s: int  # the greatest rank: minus the sum of the negative indices
    d: int | None  # the most dots
    place: Place
    label: str = ""  # of its file of results, if that is not the family's name
    ignored: tuple[Text, ...] = ()  # its keys that mean nothing to Kira


Selection = IntegralFile | IntegralRange


class NumericalPoints(NamedTuple):
    """A file of points at which the selected integrals are wanted, modulo primes."""

    file: Text
    per_file: int  # how many points go into one file of results


class ReduceJob(NamedTuple):
    """A `reduce_sectors` job."""

    seeds: list[IntegralRange]  # under `reduce`
    selected: list[Selection]  # under `select_integrals`
    preferred: Text | None  # the file of preferred masters
    checks_masters: bool  # whether any other master is an error
    ordering: int | None  # Kira's `integral_ordering`
    only_masters: bool  # whether it lists the masters, and reduces nothing
    folder: str  # `alt_dir`
    place: Place
    points: NumericalPoints | None = None


class ExportJob(NamedTuple):
    """A job that writes reductions to files, such as `kira2math`."""

    kind: str  # one of EXPORTS
    targets: list[Selection]
    restores_mass: bool  # whether `symbol_to_replace_by_one` is a symbol again
    folder: str  # `alt_dir`
    place: Place


def read_jobs(path: Path) -> tuple[list[ReduceJob], list[ExportJob]]:
    """Return the reductions and the exports of a job file, each in their order."""
    root = from_yaml(read_text(path, limits.FAMILY_BYTES), str(path))
    jobs = root.fields("a job file", ("jobs",), ())["jobs"]
    reductions = []
    exports = []
    for item in jobs.sequence("jobs"):
        _fields(item, "a job", ("reduce_sectors", *EXPORTS, *_STAGES))  # Kira ignores stages that stand beside a job
        for key, node in item.mapping("a job"):
            if key.string == "reduce_sectors":
                reductions.append(_reduce_job(node))
            elif key.string in EXPORTS:
                exports.append(_export_job(key.string, node))
    if not reductions and not exports:
        raise InputError("there is no job here", "Add reduce_sectors, or an export such as kira2math.", jobs.place)
    return reductions, exports


def ignored_keys(reductions: Iterable[ReduceJob], exports: Iterable[ExportJob]) -> Iterator[str]:
    """Yield a warning for each key of a range that has no effect, since its author will have meant something by it."""
    selections = [one for job in reductions for one in (*job.seeds, *job.selected)]
    selections += [one for job in exports for one in job.targets]
    for selection in selections:
        if isinstance(selection, IntegralRange):
            for key, place in selection.ignored:
                yield f"{place}: {quoted(key)} is ignored, as it is by Kira. {suggestion(key, _RANGE, 'keys')}"


def _fields(node: Node, what: str, known: tuple[str, ...]) -> dict[str, Node]:
    """Return the known keys of a mapping. An unsupported key is refused, unless it is empty or switched off."""
    supported = []
    for key, value in node.mapping(what):
        if key.string not in _UNSUPPORTED:
            supported.append((key, value))
        elif not _is_off(value):
            cause = f"{key.string!r} is not supported: {_UNSUPPORTED[str(key.string)]}"
            raise InputError(cause, "Remove it, or run this job with Kira.", key.place)
    return Node(node.place, pairs=tuple(supported)).fields(what, (), known)


def _is_off(value: Node) -> bool:
    return value.is_empty() or str(value.string).lower() in _FALSE


def _switch(node: Node, key: str, others: tuple[str, ...] = ()) -> str:
    """Return the value of a switch: "true", "false" or one of the `others`. An absent one is "false"."""
    word = "false" if node.is_empty() else node.text(key).lower()
    if word in _TRUE:
        return "true"
    if word in _FALSE:
        return "false"
    if word in others:
        return word
    choices = " or ".join(["true", "false", *others])
    raise InputError(f"{key} cannot be {quoted(word)}", f"Give {choices}.", node.place)


def _number(node: Node, key: str, least: int = 0, most: int = limits.RANK.most) -> int:
    text = node.text(key)
    if not re.fullmatch("[0-9]{1,9}", text) or not least <= int(text) <= most:
        raise InputError(f"{key} cannot be {quoted(text)}", f"Give a number from {least} to {most}.", node.place)
    return int(text)


def _name(node: Node, what: str) -> Text:
    return Text(node.text(what), node.place)


def _range(node: Node) -> IntegralRange:
    """Read `{topologies: [...], sectors: [...], r: 7, s: 2, d: 1}`. Kira passes over any other key here."""
    pairs = node.mapping("a range of integrals")
    known = Node(node.place, pairs=tuple(pair for pair in pairs if pair[0].string in _RANGE))
    keys = known.fields("a range of integrals", ("r", "s"), _RANGE)
    dots = None if keys["d"].is_empty() else _number(keys["d"], "d")
    return IntegralRange(
        families=[_name(item, "a topology") for item in keys["topologies"].sequence("topologies")],
        sectors=texts(keys["sectors"], "sectors"),
        r=_number(keys["r"], "r"),
        s=_number(keys["s"], "s"),
        d=dots,
        place=node.place,
        ignored=tuple(_name(key, "a key") for key, _ in pairs if key.string not in _RANGE),
    )


def _selection(node: Node) -> Selection:
    """Read a range, `[topology, sector, d, s]`, `[topology, file]`, or only a file."""
    if node.pairs is not None:
        return _range(node)
    items = (node,) if node.items is None else node.items
    if len(items) == 1:
        return IntegralFile(None, _name(items[0], "a file"))
    if len(items) == 2:
        return IntegralFile(_name(items[0], "a topology"), _name(items[1], "a file"))
    if len(items) == 4:
        family = _name(items[0], "a topology")
        sector = _name(items[1], "a sector")
        dots = _number(items[2], "d")
        rank = _number(items[3], "s")
        label = f"{sector.text}_{dots}_{rank}"
        return IntegralRange([family], [sector], r=None, s=rank, d=dots, place=node.place, label=label)
    raise InputError("this selects no integrals", "Write [topology, file], or {r: 7, s: 2}.", node.place)


def _folder(node: Node) -> str:
    return "." if node.is_empty() else node.text("alt_dir")


def _reduce_job(node: Node) -> ReduceJob:
    """Read a `reduce_sectors` job. Its keys about masters may also stand under `select_integrals`."""
    own = ("reduce", "sector_selection", "select_integrals", "integral_ordering", "alt_dir", "numerical_points")
    keys = _fields(node, "reduce_sectors", (*own, *_STAGES, *_MASTERS, *_TUNING))
    inner = _fields(keys["select_integrals"], "select_integrals", (*_MANDATORY, *_OPTIONAL, *_MASTERS))
    points = _numerical_points(keys["numerical_points"])
    only_masters = _lists_only_masters(keys, has_points=points is not None)
    seeds = _seeds(keys)
    files = [level[key] for level in (inner, keys) for key in _PREFERRED if not level[key].is_empty()]
    ordering = keys["integral_ordering"]
    return ReduceJob(
        seeds=seeds,
        selected=[_selection(item) for key in _MANDATORY for item in inner[key].sequence(key)],
        preferred=_name(files[0], "preferred_masters") if files else None,
        checks_masters=any(_switch(level["check_masters"], "check_masters") == "true" for level in (keys, inner)),
        ordering=None if ordering.is_empty() else _number(ordering, "integral_ordering", 1, 8),
        only_masters=only_masters,
        folder=_folder(keys["alt_dir"]),
        place=node.place,
        points=points,
    )


def _numerical_points(node: Node) -> NumericalPoints | None:
    """Read the name of a file, or `{file: name, points_per_output_file: 100}`."""
    if _is_off(node):
        return None
    if node.pairs is None:
        return NumericalPoints(_name(node, "numerical_points"), _POINTS_PER_FILE)
    key = "points_per_output_file"
    keys = node.fields("numerical_points", ("file",), (key,))
    per_file = _POINTS_PER_FILE if keys[key].is_empty() else _number(keys[key], key, 1, 10**9 - 1)
    return NumericalPoints(_name(keys["file"], "a file"), per_file)


def _lists_only_masters(keys: dict[str, Node], has_points: bool) -> bool:
    """Tell whether the stages of a job end before its system is solved. A job that names no stage runs them all."""
    if str(keys["run_initiate"].string).strip() == "input":
        cause = f"'run_initiate: input' is not supported: {_UNSUPPORTED['generate_input']}"
        raise InputError(cause, "Set it to true, or run this job with Kira.", keys["run_initiate"].place)
    stages = {key: _switch(keys[key], key, ("masters", "sectorwise", "back")) for key in _STAGES}
    if stages["run_initiate"] == "masters":
        return True
    running = {key for key, value in stages.items() if value != "false"}
    if not running or has_points:  # Kira solves at the points in place of the later stages
        return False
    return running.isdisjoint({"run_back_substitution", "run_firefly"})


def _seeds(keys: dict[str, Node]) -> list[IntegralRange]:
    """Return the ranges under `reduce`, and the sectors under the older key `sector_selection`."""
    seeds = [_range(item) for item in keys["reduce"].sequence("reduce")]
    older = keys["sector_selection"].fields("sector_selection", (), ("select_recursively",))
    for item in older["select_recursively"].sequence("select_recursively"):
        family, *sectors = texts(item, "select_recursively") or [Text("", item.place)]
        seeds.append(IntegralRange([family], sectors, r=None, s=0, d=0, place=item.place))
    return seeds


def _export_job(kind: str, node: Node) -> ExportJob:
    keys = node.fields(kind, ("target",), ("reconstruct_mass", "alt_dir"))
    restores = _switch(keys["reconstruct_mass"], "reconstruct_mass") == "true"
    targets = list(map(_selection, keys["target"].sequence("target")))
    return ExportJob(kind, targets, restores, _folder(keys["alt_dir"]), node.place)
