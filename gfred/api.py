"""The public functions. Each reads its arguments as the command line does, and calls the pipeline.

Each imports what it needs when it is called, so that a short job does not wait for the rest to load.
"""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal, cast

from gfred import limits
from gfred.arguments import checks, sources
from gfred.arguments.checks import AnyIntegral, EngineName, GivenValues, Masters
from gfred.arguments.request import GivenAliases, own_variables, read_request, resources_for
from gfred.arguments.sources import AnyPath, Description, Source
from gfred.engines.survey.options import MasterOptions
from gfred.errors import GfredError, InputError, Place, quoted
from gfred.family.families import Families
from gfred.family.model import Family
from gfred.family.narrowing import narrowed
from gfred.family.parametric import nonzero_sectors
from gfred.files import read_text, write_blocks, write_text
from gfred.integrals.preference import KINDS
from gfred.progress import SILENT, Progress, reported_to
from gfred.readers.aliases import parse_aliases, wording_for
from gfred.readers.integral_lists import parse_sector
from gfred.readers.styles import STYLES
from gfred.results.equations import Equations
from gfred.results.table import Key, Table, key_of
from gfred.rules import file as rules_file
from gfred.rules.model import RuleSet
from gfred.run.resources import Resources
from gfred.run.storage.usage import using_cache

if TYPE_CHECKING:
    from gfred.results.recording import Recording
    from gfred.saved.saving import Destination


def load_family(
    path: Description,
    *,
    name: str | None = None,
    values: GivenValues | None = None,
    alias: GivenAliases | None = None,
) -> Family:
    """Read a family from a file, a Kira folder, or a dict with the keys of a family file.

    The file may be gfred's own, or one of FeynCalc, FIRE, LiteRed or NeatIBP. `name` chooses among several families,
    and `values` is `--set`. The family keeps `alias`, for all that is read and written with it.
    """
    aliases = parse_aliases(alias)
    family = sources.family_from(path, name, checks.substitutions(values, "--set", aliases), aliases)
    wording_for(Families.of(family), aliases)  # refuses an alias that is the wrong way round
    return family


def load_families(
    path: Description, *, values: GivenValues | None = None, alias: GivenAliases | None = None
) -> Families:
    """Read all the families of a file, a Kira folder or a dict, to be reduced together.

    As for `load_family`, the file may be gfred's own, or one of FeynCalc, FIRE, LiteRed or NeatIBP.
    """
    aliases = parse_aliases(alias)
    families = sources.families_from(path, None, checks.substitutions(values, "--set", aliases), aliases)
    wording_for(families, aliases)  # refuses an alias that is the wrong way round
    return replace(families, is_list=True)


@using_cache()
def derive_rules(
    family: Family | Description,
    *,
    masters: Literal["dots", "numerators"] = "dots",
    symmetries: bool = True,
    sector: str | None = None,
    literal: bool = False,
    targets: Iterable[AnyIntegral] | None = None,
    whole_survey: bool = False,
    jobs: int = 1,
    max_seconds: float | None = None,
    max_megabytes: float | None = None,
    scheduler: str | None = None,
    progress: Progress = SILENT,
) -> RuleSet:
    """The rules of the whole family, of one `sector` (bits, or "top"), or of the sectors that `targets` need.

    A sector that does not close, or is not defined, is no error here: the result then has `complete` false, and
    lists it in `open_sectors()`. The two budgets are for each sector. With `literal`, the paper's modules run as
    printed on the cut of `sector`; such rules can be shown and verified, and reduce nothing. A large family is
    narrowed to the sectors that `targets` need, with a warning, unless `whole_survey` is true.
    """
    from gfred.derive.family import derive_family, derive_for, derive_one_sector

    family = sources.one_family(family)
    checks.check_text(sector, "sector")
    checks.check_choice(masters, KINDS, "kind of master", "kinds")
    if literal and sector is None:
        raise InputError("the literal method works on the cut of one sector", "Add --sector top.", Place("--literal"))
    resources = resources_for(jobs, max_seconds, max_megabytes, scheduler, progress)
    integrals = None
    if sector is None and targets is not None:
        integrals = [a.indices for a in checks.integrals_of(targets, Families.of(family), "targets")]
        if not whole_survey:
            family = narrowed(Families.of(family), {family.name: integrals}, progress).first
    sectors = nonzero_sectors(family, progress)
    chosen = None if sector is None else parse_sector(sector, family, sectors)

    def derive(options: MasterOptions) -> RuleSet:
        if chosen is not None:
            return derive_one_sector(family, chosen, options, resources, literal)
        if integrals is not None:
            return derive_for(family, integrals, options, resources)
        return derive_family(family, options, resources)

    with reported_to(progress):
        return MasterOptions(masters, symmetries and not literal).recovering(derive, progress)


def save_rules(rules: RuleSet, path: AnyPath) -> None:
    """Write rules and their family to a JSON file, which `load_rules` and `gfred apply` read."""
    checks.check_type(rules, "rules", RuleSet)
    write_text(checks.path_of(path), rules_file.dumps(rules))


def load_rules(path: AnyPath) -> RuleSet:
    """Read a rules file that `save_rules` or `gfred reduce` wrote. To test its rules, call `verify_rules`."""
    return rules_file.loads(read_text(checks.path_of(path), limits.RULES_BYTES), str(path))


def verify_rules(rules: RuleSet, *, seed: int | None = None, progress: Progress = SILENT) -> list[str]:
    """The faults found, one sentence each. Without a `seed` the random points are fresh."""
    from gfred.verify.faults import faults

    checks.check_type(rules, "rules", RuleSet)
    checks.check_progress(progress)
    with reported_to(progress):
        return faults(rules, int.from_bytes(os.urandom(8)) if seed is None else seed, progress)


@using_cache()
def list_masters(
    rules: Source,
    *,
    basis: Iterable[AnyIntegral] | os.PathLike[str] | None = None,
    alias: GivenAliases | None = None,
    dimension: str | None = None,
    masters: Masters | None = None,
    symmetries: bool | None = None,
    sector: str | None = None,
    jobs: int = 1,
    progress: Progress = SILENT,
) -> tuple[Key, ...]:
    """The masters, in the order of `differential_equations`, with no rules derived and no table made.

    A `basis` comes first, and is completed; `dimension` names the symbol that it holds. With a `sector`, these are the
    masters of that sector on its cut.
    """
    from gfred.pipeline.masters import all_masters, sector_masters

    checks.check_text(sector, "sector")
    resources = resources_for(jobs, progress=progress)
    problem, conditions = read_request(
        sources.loaded(rules, alias),
        progress,
        basis=basis,
        alias=alias,
        masters=masters,
        symmetries=symmetries,
        dimension=dimension,
        takes_roots=True,
    )
    if sector is None:
        found = all_masters(problem, conditions, resources, as_in_equations=True)
    else:
        found = sector_masters(problem, conditions, resources, sector)
    return tuple(key_of(problem.families, a) for a in found.elements)


@using_cache()
def reduce_integrals(
    rules: Source | Recording,
    integrals: Iterable[AnyIntegral] = (),
    *,
    amplitudes: str | os.PathLike[str] | None = None,
    at: GivenValues | None = None,
    prime: int | None = None,
    dimension: str | None = None,
    series: int | None = None,
    apart: bool = False,
    basis: Iterable[AnyIntegral] | os.PathLike[str] | None = None,
    alias: GivenAliases | None = None,
    engine: EngineName = "auto",
    masters: Masters | None = None,
    symmetries: bool | None = None,
    whole_survey: bool = False,
    jobs: int = 1,
    max_seconds: float | None = None,
    max_megabytes: float | None = None,
    scheduler: str | None = None,
    progress: Progress = SILENT,
) -> Table:
    """Each integral as a sum of masters, or of the integrals in `basis`.

    The coefficients are exact in the symbols that `at` leaves free; with a `prime` they are residues. `dimension`
    stands for d, and with `series` they are expanded in its symbol through that order. Given a family in place of
    rules, `engine` does the work, and the options that `derive_rules` has too mean the same. As `amplitudes` or
    `basis`, a str is text, and a Path is a file. With `whole_survey`, all sectors are searched for masters, even in a
    large family; otherwise see the table's `may_have_spare_masters`. A recording has its own integrals and basis.

    With `apart`, each coefficient is a sum of partial fractions.
    """
    from gfred.pipeline.reduce import reduce

    checks.check_apart(apart, prime)
    resources = resources_for(jobs, max_seconds, max_megabytes, scheduler, progress)
    if recorded := sources.recording_from(rules):
        from gfred.arguments.recorded import Requests, refuse_shaping
        from gfred.pipeline.replaying import table_of

        shaping = {
            "`integrals`": not checks.is_iterable(integrals) or list(integrals),
            "`amplitudes`": amplitudes is not None,
            "`basis`": basis is not None,
            "`alias`": alias,
            "`engine`": engine != "auto",
            "`masters`": masters,
            "`symmetries`": symmetries is not None,
            "`whole_survey`": whole_survey,
        }
        refuse_shaping(shaping, None)
        requests = Requests(recorded.subject, at=at, prime=prime, dimension=dimension, series=series)
        requests.warn(progress)
        return _apart_if_asked(table_of(requests.adapted(recorded), requests.request({}), resources), apart, resources)
    problem, conditions = read_request(
        sources.loaded(cast(Source, rules), alias),
        progress,
        integrals=integrals,
        amplitudes=amplitudes,
        basis=basis,
        alias=alias,
        engine=engine,
        masters=masters,
        symmetries=symmetries,
        whole_survey=whole_survey,
        at=at,
        prime=prime,
        dimension=dimension,
        series=series,
    )
    return _apart_if_asked(reduce(problem, conditions, resources), apart, resources)


@using_cache()
def record_reduction(
    rules: Source,
    integrals: Iterable[AnyIntegral] = (),
    *,
    amplitudes: str | os.PathLike[str] | None = None,
    basis: Iterable[AnyIntegral] | os.PathLike[str] | None = None,
    alias: GivenAliases | None = None,
    engine: EngineName = "auto",
    masters: Masters | None = None,
    symmetries: bool | None = None,
    whole_survey: bool = False,
    dimension: str | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress = SILENT,
) -> Recording:
    """The reduction of these integrals, to be evaluated at many points, or saved.

    `dimension` names the symbol that the sums hold in place of d. It holds for all tables of the recording.
    """
    from gfred.pipeline.recording import recording

    resources = resources_for(jobs, scheduler=scheduler, progress=progress)
    problem, conditions = read_request(
        sources.loaded(rules, alias),
        progress,
        integrals=integrals,
        amplitudes=amplitudes,
        basis=basis,
        alias=alias,
        engine=engine,
        masters=masters,
        symmetries=symmetries,
        whole_survey=whole_survey,
        dimension=dimension,
    )
    return recording(problem, conditions, resources)


def save_recording(recording: Recording, path: AnyPath) -> None:
    """Write a recording to a file, which `load_recording` and `gfred apply` read on any machine."""
    from gfred.saved.recordings.file import blocks_of

    _check_recording(recording)
    write_blocks(checks.path_of(path), blocks_of(recording))


def _check_recording(recording: object) -> None:
    from gfred.results.recording import Recording

    if not isinstance(recording, Recording):
        raise checks.wrong_type(recording, "recording", "a Recording", "Get one with gfred.record_reduction.")


def load_recording(path: AnyPath, *, jobs: int = 1) -> Recording:
    """Read a recording that `save_recording` or `gfred record` wrote. Its `evaluate` uses `jobs` threads."""
    from gfred.saved.recordings.file import read_recording

    return read_recording(checks.path_of(path), resources_for(jobs).jobs)


def reduce_at_points(
    recording: Recording | AnyPath,
    points: Iterable[GivenValues] | AnyPath,
    *,
    at: GivenValues | None = None,
    prime: int | None = None,
    dimension: str | None = None,
    series: int | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress = SILENT,
) -> Iterator[Table | GfredError]:
    """The table of a recording at each point, one after the other. A singular point gives its error in place of one.

    `points` has a dict for each, or is the path of a CSV file. `at` has the values that all of them share.
    """
    from gfred.arguments.points import points_from
    from gfred.arguments.recorded import Requests
    from gfred.pipeline.points import tables_at

    resources = resources_for(jobs, scheduler=scheduler, progress=progress)
    if isinstance(recording, str | os.PathLike):
        recording = load_recording(recording)
    _check_recording(recording)
    subject = recording.subject
    rows, place = points_from(points, subject.families.wording.aliases)
    first = next(iter(rows))
    requests = Requests(subject, at=at, prime=prime, dimension=dimension, series=series, example=first, place=place)
    requests.warn(progress)
    return tables_at(requests.adapted(recording), requests.at_each(rows), len(rows), resources)


@using_cache()
def differential_equations(
    rules: Source,
    *,
    variables: Iterable[Any] | None = None,
    at: GivenValues | None = None,
    prime: int | None = None,
    dimension: str | None = None,
    series: int | None = None,
    apart: bool = False,
    basis: Iterable[AnyIntegral] | os.PathLike[str] | None = None,
    alias: GivenAliases | None = None,
    engine: EngineName = "auto",
    masters: Masters | None = None,
    symmetries: bool | None = None,
    jobs: int = 1,
    max_seconds: float | None = None,
    max_megabytes: float | None = None,
    scheduler: str | None = None,
    progress: Progress = SILENT,
) -> Equations:
    """The matrices of dI/dx = A I for the masters or the `basis`, by default for every invariant.

    The derivatives are taken before `at` is put in. The other arguments are those of `reduce_integrals`.
    """
    from gfred.pipeline.equations.derivatives import checked_variables, equations

    checks.check_apart(apart, prime)
    resources = resources_for(jobs, max_seconds, max_megabytes, scheduler, progress)
    problem, conditions = read_request(
        sources.loaded(rules, alias),
        progress,
        basis=basis,
        alias=alias,
        engine=engine,
        masters=masters,
        symmetries=symmetries,
        at=at,
        prime=prime,
        dimension=dimension,
        series=series,
        takes_roots=True,
    )
    names = checked_variables(problem.families, own_variables(variables, problem.families))
    found = equations(problem, conditions, resources, names)
    return replace(found, table=_apart_if_asked(found.table, apart, resources))


@using_cache()
def shift_dimension(
    rules: Source,
    by: int,
    *,
    at: GivenValues | None = None,
    prime: int | None = None,
    dimension: str | None = None,
    series: int | None = None,
    apart: bool = False,
    basis: Iterable[AnyIntegral] | os.PathLike[str] | None = None,
    alias: GivenAliases | None = None,
    engine: EngineName = "auto",
    masters: Masters | None = None,
    symmetries: bool | None = None,
    jobs: int = 1,
    max_seconds: float | None = None,
    max_megabytes: float | None = None,
    scheduler: str | None = None,
    progress: Progress = SILENT,
) -> Table:
    """Each master, or element of the `basis`, in d + `by` dimensions in terms of those in d. `by` is 2 or -2."""
    from gfred.pipeline.shift import check_step, shift

    check_step(by)
    checks.check_apart(apart, prime)
    resources = resources_for(jobs, max_seconds, max_megabytes, scheduler, progress)
    problem, conditions = read_request(
        sources.loaded(rules, alias),
        progress,
        basis=basis,
        alias=alias,
        engine=engine,
        masters=masters,
        symmetries=symmetries,
        at=at,
        prime=prime,
        dimension=dimension,
        series=series,
    )
    return _apart_if_asked(shift(problem, conditions, resources, int(by)), apart, resources)


def _apart_if_asked(table: Table, apart: bool, resources: Resources) -> Table:
    if not apart:
        return table
    from gfred.pipeline.apart import in_partial_fractions

    return in_partial_fractions(table, resources.jobs, resources.progress)


def save_table(
    table: Table, path: AnyPath, *, format: str | None = None, style: str = "gfred", compress: bool | None = None
) -> None:
    """Write a table to a file. The `format` is "json", "mathematica", "form", or "text" for people.

    By default the ending of the path gives the format, and `.gz` asks for gzip. So "x.m" is for Mathematica here, while
    `gfred apply -o x.m` writes JSON unless it has `--format`. A symbol that the language cannot take is renamed, with a
    warning.
    """
    from gfred.saved.saving import write_result

    if not isinstance(table, Table):
        remedy = "Get one with gfred.reduce_integrals; equations have gfred.save_equations."
        raise checks.wrong_type(table, "table", "a Table", remedy)
    _warn_of(write_result(table, _destination(path, format, style, compress)))


def save_equations(
    equations: Equations,
    path: AnyPath,
    *,
    format: str | None = None,
    style: str = "gfred",
    compress: bool | None = None,
    package: str | None = None,
) -> None:
    """Write equations to a file. `package` is `gfred equations --for`; the rest is as in `save_table`."""
    from gfred.saved.saving import write_for_package, write_result
    from gfred.writers.packages.catalogue import PACKAGES

    if not isinstance(equations, Equations):
        remedy = "Get them with gfred.differential_equations; a table has gfred.save_table."
        raise checks.wrong_type(equations, "equations", "Equations", remedy)
    destination = _destination(path, format, style, compress)
    if package is None:
        _warn_of(write_result(equations, destination))
    else:
        name = checks.check_choice(str(package).lower(), list(PACKAGES), "package", "packages")
        _warn_of(write_for_package(equations, PACKAGES[name], destination))


def load_table(path: AnyPath, *, family: Source | None = None, alias: GivenAliases | None = None) -> Table:
    """A table that gfred wrote as JSON, for Mathematica or for FORM, compressed or not.

    With its `family`, the table knows the symbols that no coefficient holds, and renamed ones get their names back.
    A file that has the user's own names needs the `alias` that it was written with.
    """
    from gfred.saved.loading import read_table

    return read_table(checks.path_of(path), sources.families_of(family, alias), parse_aliases(alias))


def load_tables(
    path: AnyPath, *, family: Source | None = None, alias: GivenAliases | None = None
) -> list[Table | GfredError]:
    """The tables that `--points` wrote as JSON, as `reduce_at_points` gives them. The keywords are `load_table`'s."""
    from gfred.saved.loading import read_tables

    return list(read_tables(checks.path_of(path), sources.families_of(family, alias), parse_aliases(alias)))


def load_equations(path: AnyPath, *, family: Source | None = None, alias: GivenAliases | None = None) -> Equations:
    """Differential equations that gfred wrote, in the formats of `load_table`, and with its keywords."""
    from gfred.saved.loading import read_equations

    return read_equations(checks.path_of(path), sources.families_of(family, alias), parse_aliases(alias))


def _destination(path: AnyPath, format: str | None, style: str, compress: bool | None) -> Destination:
    from gfred.saved.saving import FOR_PEOPLE, Destination
    from gfred.writers import FORMATS

    if format is not None:
        checks.check_choice(format, [*FORMATS, FOR_PEOPLE], "format", "formats")
    style = checks.check_choice(str(style).lower(), list(STYLES), "style", "styles")
    return Destination(checks.path_of(path), format, style, compress)


def _warn_of(messages: list[str]) -> None:
    """Issue Python's warnings, at the line of the user's call. A silent `Progress` would hide a renamed symbol."""
    for message in messages:
        warnings.warn(message, stacklevel=3)


@using_cache()
def run_kira_job(
    path: AnyPath,
    *,
    folder: AnyPath = ".",
    values: GivenValues | None = None,
    integral_ordering: int | None = None,
    jobs: int = 1,
    progress: Progress = SILENT,
) -> None:
    """Run a job file of Kira's. `folder` holds `config` and the files that the job names, and gets `results`."""
    from gfred.kira.run import run_jobs

    if integral_ordering not in (None, *range(1, 9)):
        raise InputError(f"{quoted(integral_ordering)} is no integral ordering", "Give a number from 1 to 8.")
    resources = resources_for(jobs, progress=progress)
    path, folder = checks.path_of(path), checks.path_of(folder, "folder")
    with reported_to(progress):
        run_jobs(path, folder, checks.substitutions(values, "--set_value", {}), integral_ordering, resources)
