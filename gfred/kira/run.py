"""A job file from end to end. As in Kira, all reductions come before all exports."""

from __future__ import annotations

import functools
import os
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from gfred.engines.survey.widening import Widening, recovering
from gfred.errors import IncompleteError, InputError, Place
from gfred.integrals.combination import Integral
from gfred.integrals.indices import sector_of
from gfred.kira.basis import Choice, Wanted
from gfred.kira.exports import ENDINGS
from gfred.kira.folder import Folder
from gfred.kira.jobs import ExportJob, IntegralFile, IntegralRange, ReduceJob, Selection, ignored_keys, read_jobs
from gfred.kira.preferred import kira_name, read_preferred
from gfred.kira.project import Project, SymbolValues, Tops
from gfred.kira.results import ExportFile, Results
from gfred.kira.state.lock import locked
from gfred.run.resources import Resources

# For a job that names no sectors: those of the configuration, in all families.
_EVERYTHING = IntegralRange(families=[], sectors=[], r=None, s=0, d=0, place=Place("reduce"))
_EXPORTS = "the exports"  # beside the families' names, in what is wanted


class _Scope(NamedTuple):
    """What a reduce_sectors job is about."""

    selections: Sequence[Selection]
    wanted: dict[str, Wanted]  # by the families in which it selects integrals
    tops: Tops  # of all its own families
    targets: list[Integral]  # those of the file's exports that fall to this job


def run_jobs(path: Path, directory: Path, values: SymbolValues, ordering: int | None, resources: Resources) -> None:
    """Run the jobs of a file, one folder of results after the other."""
    reductions, exports = read_jobs(path)
    for warning in ignored_keys(reductions, exports):
        resources.progress.warn(warning)

    def real_path(job: ReduceJob | ExportJob) -> str:
        return os.path.realpath(directory / os.path.normpath(job.folder))

    jobs: list[ReduceJob | ExportJob] = [*reductions, *exports]
    names = {real_path(job): os.path.normpath(job.folder) for job in jobs}  # two alt_dirs may be one folder
    for real, name in names.items():
        results = directory / name / "results"
        with locked(results, resources.progress):
            project = Project(directory, resources.progress)  # only now: it may have been edited during the wait
            project.check_values(values)
            own_reductions = [job for job in reductions if real_path(job) == real]
            own_exports = [job for job in exports if real_path(job) == real]
            folder = functools.partial(Folder, project, results, values, resources)
            recovering(functools.partial(_run_in, folder, own_reductions, own_exports, ordering), resources.progress)


def _run_in(
    open_folder: Callable[[Widening], Folder],
    reductions: Sequence[ReduceJob],
    exports: Sequence[ExportJob],
    ordering: int | None,
    widening: Widening,
) -> None:
    """Run the jobs of one folder. Its state is read anew, since they start again if the survey falls short."""
    folder = open_folder(widening)
    project = folder.project
    results = Results(folder)
    files = [file for job in exports for file in _files(project, job)]
    targets = [a for file in files for a in file.targets]
    scopes = [_scope(project, job) for job in reductions]
    if scopes:
        _share_out(targets, scopes)
    else:
        folder.resume(_families_of(files), exports[0].place)
        _include(folder, targets)
    for job, scope in zip(reductions, scopes):
        _reduce(results, job, scope, _kind(job, ordering), is_exported=bool(exports))
    _export(results, files)
    results.write()


def _files(project: Project, job: ExportJob) -> list[ExportFile]:
    """Return the files of an export. Selections that would write the same file share it."""
    files: dict[tuple[str, str], list[Integral]] = {}
    for selection in job.targets:
        for name, integrals in project.selected(selection).items():
            label = _label(selection) or name
            earlier = files.setdefault((name, f"kira_{label}{ENDINGS[job.kind]}"), [])
            known = set(earlier)
            earlier += [a for a in integrals if a not in known]
    return [ExportFile(name, file, job.kind, targets, job.restores_mass) for (name, file), targets in files.items()]


def _label(selection: Selection) -> str:
    """Return what names the file of a selection's results, or "" if its family does."""
    if isinstance(selection, IntegralFile):
        return selection.file.text.replace("/", "")
    return selection.label


def _families_of(files: Iterable[ExportFile]) -> list[str]:
    """Return the families in whose folders some files go, and those of their targets."""
    return list(dict.fromkeys(name for file in files for name in (file.family, *(a.family for a in file.targets))))


def _scope(project: Project, job: ReduceJob) -> _Scope:
    """Return what a job is about, as yet without targets. One that selects nothing wants its seeds."""
    selections = job.selected or job.seeds or [_EVERYTHING]
    scope = _Scope(selections, {}, {}, [])
    for selection in selections:
        if isinstance(selection, IntegralFile):
            for a in project.listed(selection):
                scope.wanted.setdefault(a.family, Wanted([], [])).integrals.append(a)
            if not project.listed(selection):  # an empty selection, whose list of masters is empty
                scope.wanted.setdefault(project.name(selection.family), Wanted([], []))
        else:
            for name, tops in project.tops(selection).items():
                scope.wanted.setdefault(name, Wanted([], [])).tops.extend((name, top) for top in tops)
    ranges = [*job.seeds, *(one for one in selections if isinstance(one, IntegralRange))]
    for bounds in ranges or [_EVERYTHING]:
        for name, tops in project.tops(bounds).items():
            scope.tops.setdefault(name, []).extend(tops)
    for name, wanted in scope.wanted.items():
        scope.tops.setdefault(name, []).extend(sorted({sector_of(a.indices) for a in wanted.integrals}))
    return scope


def _share_out(targets: Iterable[Integral], scopes: Sequence[_Scope]) -> None:
    """Give each target of the exports to the last job for its family, so that no job before it fixes its masters."""
    last = {name: scope for scope in scopes for name in scope.tops}
    last |= {name: scope for scope in scopes for name in scope.wanted}
    for a in targets:
        last.get(a.family, scopes[-1]).targets.append(a)


def _include(folder: Folder, integrals: Iterable[Integral]) -> None:
    """Take the sectors of some integrals in hand: a target outside the job's sectors gets its rule all the same."""
    for name, sector in sorted({(a.family, sector_of(a.indices)) for a in integrals}):
        folder.include(name, [sector])


def _kind(job: ReduceJob, ordering: int | None) -> str | None:
    """Return the kind of masters that the job or the command line asks for."""
    if None not in (ordering, job.ordering) and ordering != job.ordering:
        cause = f"the job has integral_ordering {job.ordering}"
        raise InputError(cause, "Leave one out.", Place("--integral_ordering"))
    number = ordering or job.ordering
    if number is None:
        return None
    return "numerators" if number % 2 else "dots"


def _choose(folder: Folder, job: ReduceJob, scope: _Scope, kind: str | None) -> Choice:
    """Choose the basis for a job, by its keys and by what earlier jobs have fixed."""
    project = folder.project
    preferred = read_preferred(*project.text(job.preferred), project) if job.preferred else None
    folder.order_by(kind, scope.wanted)
    if job.only_masters or (preferred and preferred.masters):
        folder.withdraw_preferences(scope.wanted)
    folder.prefer(preferred)
    for name, tops in scope.tops.items():
        folder.include(name, tops)
    _include(folder, scope.targets)
    selected = {a for wanted in scope.wanted.values() for a in wanted.integrals}
    return folder.choose(scope.wanted | {_EXPORTS: Wanted([a for a in scope.targets if a not in selected], [])})


def _reduce(results: Results, job: ReduceJob, scope: _Scope, kind: str | None, is_exported: bool) -> None:
    """Run a reduce_sectors job. Where exports follow, only their targets are reduced, and that later."""
    folder = results.folder
    sampling = None
    if job.points and not job.only_masters:
        from gfred.kira.points import JobPoints  # most jobs have no points

        sampling = JobPoints(job.points, folder)
    choice = _choose(folder, job, scope, kind)
    needed = list(dict.fromkeys(a for name in scope.wanted for a in choice.needed[name]))
    others = [kira_name(a) for a in needed if a not in folder.job_preferred.masters]
    if job.checks_masters and others:
        remedy = "Add them to preferred_masters, or remove check_masters."
        raise IncompleteError(f"there are masters beside the preferred ones: {' '.join(others)}", remedy, job.place)
    _update_records(results, job, scope, choice)
    results.notes.append(f"masters: {len(needed)}, listed under {folder.results}")
    if job.only_masters:
        return
    preferred = [a for a in folder.job_preferred.masters if folder.state.families_of([a]) <= scope.wanted.keys()]
    folder.fix({*preferred, *needed, *choice.needed[_EXPORTS]}, choice.masters)
    if sampling:
        for name, targets in _selected(folder.project, scope).items():
            results.add_points(name, sampling, targets)
    elif not is_exported:
        folder.reduced([a for some in _selected(folder.project, scope).values() for a in some], restored=False)


def _selected(project: Project, scope: _Scope) -> dict[str, list[Integral]]:
    """Return the integrals that a job selects, by the family in whose folder their results go."""
    found: dict[str, list[Integral]] = {}
    for selection in scope.selections:
        for name, integrals in project.selected(selection).items():
            found.setdefault(name, []).extend(integrals)
    return found


def _update_records(results: Results, job: ReduceJob, scope: _Scope, choice: Choice) -> None:
    """Note a job's values and masters in the records of its families, and have their lists written."""
    folder = results.folder
    for name in scope.tops:
        record = folder.record(name)
        is_reduced_now = name in scope.wanted and not job.only_masters
        if is_reduced_now or not record.is_reduced:
            record.values = dict(folder.values)
        results.add_lists(name, job.only_masters, is_selected=name in scope.wanted)
    for name in scope.wanted:
        record = folder.record(name)
        if not record.is_reduced:
            record.kind = folder.kind
        if job.only_masters:
            record.listed = choice.needed[name]
        else:
            record.listed = []
            record.selected = choice.needed[name]
            record.is_reduced = True


def _export(results: Results, files: Sequence[ExportFile]) -> None:
    """Reduce the targets of the exports. An export reduces too, so it fixes the masters that it uses."""
    folder = results.folder
    for name in _families_of(files):
        record = folder.record(name)
        record.values = dict(folder.values)
        record.is_reduced = True
    can_restore = any(name not in folder.values for name in folder.project.replaced_by_one)
    # Of two exports to one file the last counts.
    last = {(file.family, file.name): file for file in files}.values()
    # With its mass restored a family may have more masters. Those must be fixed last, or they could oust the others.
    for restored in (False, True):
        if own := [file for file in last if (file.restores_mass and can_restore) == restored]:
            reduced = folder.reduced([a for file in own for a in file.targets], restored)
            for file in own:
                results.add_export(file, reduced)
