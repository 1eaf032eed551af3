"""The files that one call writes under `results`: the lists of masters and the exports of its own families."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from gfred.errors import GfredError, IncompleteError, InputError, Place
from gfred.files import make_folder, write_blocks, write_text
from gfred.integrals.combination import Integral
from gfred.integrals.indices import mask_of
from gfred.integrals.sums import IntegralOrSum
from gfred.kira.exports import TextRow, exported
from gfred.kira.folder import Folder, Reduced
from gfred.kira.preferred import kira_name
from gfred.kira.state.model import LISTS, Exported
from gfred.writers.compression import in_blocks

if TYPE_CHECKING:
    from gfred.kira.points import JobPoints
    from gfred.results.recording import Recording


class ExportFile(NamedTuple):
    """One file that an export writes."""

    family: str  # in whose folder it goes
    name: str
    kind: str
    targets: list[Integral]
    restores_mass: bool


class _Sampled(NamedTuple):
    """The recording that a job's `numerical_points` has for one family."""

    family: str
    sampling: JobPoints
    recording: Recording
    zeros: Collection[IntegralOrSum]  # the masters that are declared zero
    exported: Exported  # what each of its files depends on


class Results:
    """Collects what the jobs of a call have to write, and writes it when they have all succeeded."""

    def __init__(self, folder: Folder) -> None:
        self.folder = folder
        self.state = folder.state
        self.progress = folder.resources.progress
        self.lists: dict[str, set[str]] = {}  # for each of the call's own families, the lists to write
        self.only_listed: set[str] = set()  # the families whose `masters` answers a job that only lists
        self.exports: list[tuple[ExportFile, Reduced, Exported]] = []
        self.samplings: list[_Sampled] = []
        self.notes: list[str] = []
        self.unwritable: set[Path] = set()  # the folders under `tmp` that have been warned of

    def add_lists(self, family: str, only_masters: bool, is_selected: bool = True) -> None:
        """Have a family's lists written. A job that selects nothing in the family leaves the lists that it has."""
        files = {"masters"} if only_masters else set(LISTS)
        if not is_selected:
            outdated = self.state.families[family].outdated
            files = {file for file in files if file in outdated or not (self.folder.results / family / file).exists()}
        elif only_masters:
            self.only_listed.add(family)
        else:
            self.only_listed.discard(family)
        self.lists.setdefault(family, set()).update(files)

    def add_export(self, file: ExportFile, reduced: Reduced) -> None:
        """Have a file of rules written, and fix the masters that it uses. A target that is a master counts as used."""
        names = {master for _, row in reduced.rows.read({str(a) for a in file.targets}) for master, _, _ in row}
        masters = [a for a in reduced.masters if str(a) in names]
        self.folder.fix(set(masters), reduced.masters)
        self.exports.append((file, reduced, Exported(masters, self.folder.families_behind([*file.targets, *masters]))))
        record = self.state.families[file.family]
        record.listed = [a for a in record.listed if a in reduced.masters or a in self.state.fixed]
        self.add_lists(file.family, only_masters=False)

    def add_points(self, family: str, sampling: JobPoints, targets: Sequence[Integral]) -> None:
        """Record some targets, have their files at the points written, and fix the masters that those use."""
        recording, choice = self.folder.recorded(targets, sampling.restores_mass)
        sampling.refuse_free(recording.symbols)
        used = {recording.basis.masters[n] for n in recording.coefficients.master.tolist()} - set(choice.zeros)
        self.folder.fix(used, choice.masters)
        masters = [a for a in choice.masters if a in used]
        exported = Exported(masters, self.folder.families_behind([*targets, *masters]))
        self.samplings.append(_Sampled(family, sampling, recording, choice.zeros, exported))
        self.add_lists(family, only_masters=False)

    def _new_files(self) -> list[tuple[str, str, Exported]]:
        """Return the family, the name and the dependencies of each file of rules that this call writes."""
        files = [(file.family, file.name, new) for file, _, new in self.exports]
        for one in self.samplings:
            files += [(one.family, name, one.exported) for name in one.sampling.file_names()]
        return files

    def write(self) -> None:
        """Write all, in such an order that even after a kill the masters of every current export are listed."""
        self._forget_removed_exports()
        self._check_names()
        for family, name, new in self._new_files():  # for now the lists must cover both the old file and the new one
            exports = self.state.families[family].exports
            old = exports.get(name, new)
            masters = list(dict.fromkeys([*old.masters, *new.masters]))
            exports[name] = Exported(masters, sorted({*old.families, *new.families}))
        self.folder.file.save(self.state)
        self._set_aside_outdated_files()
        self._write_lists()
        for note in self.notes:
            self.progress.note(note)
        for file, reduced, _ in self.exports:
            self._write_export(file, reduced)
        singular = sum(map(self._write_points, self.samplings))
        for family, name, new in self._new_files():
            self.state.families[family].exports[name] = new
        for family in self.lists:
            self.state.families[family].outdated = []
        self.folder.file.save(self.state)
        self._write_lists()
        self.folder.remove_useless_rows()
        if singular:
            raise IncompleteError("some of the numerical points are singular", "The results have all the others.")

    def _forget_removed_exports(self) -> None:
        """Forget the exports whose files the user has removed, so that their masters leave the lists."""
        for family in self.lists:
            record = self.state.families[family]
            folder = self.folder.results / family
            record.exports = {file: one for file, one in record.exports.items() if (folder / file).exists()}

    def _check_names(self) -> None:
        """Refuse results in which one name of a sum could be taken for two sums."""
        chosen = [*self.state.fixed, *self.folder.job_preferred.masters]
        for family in self.lists:
            record = self.state.families[family]
            masters = {*record.listed, *record.final_masters()}
            masters.update(a for own, _, new in self._new_files() if own == family for a in new.masters)
            masters.update(a for a in chosen if family in self.state.families_of([a]))
            names = sorted(map(kira_name, masters))
            for name, following in itertools.pairwise(names):
                if name == following:
                    cause = f"{name} would stand for the sums of two different jobs in the results of {family}"
                    remedy = "Give all jobs one file of preferred masters, or give each its own alt_dir."
                    raise InputError(cause, remedy, Place(str(self.folder.results)))

    def _set_aside_outdated_files(self) -> None:
        """Rename the own families' files that hold for an earlier configuration, and warn of the other families'."""
        for family, record in self.state.families.items():
            folder = self.folder.results / family
            files = [file for file in record.outdated if (folder / file).exists()]
            if family not in self.lists:
                if files and family in self.folder.hit_by_changes:
                    self.progress.warn(f"{folder} holds results for an earlier configuration: {', '.join(files)}")
                continue
            rewritten = {*self.lists[family], *(name for own, name, _ in self._new_files() if own == family)}
            for file in files:
                if file not in rewritten:
                    _rename(folder / file, f"{file}.outdated")
                    self.progress.warn(f"{folder / file} is for an earlier configuration, and is now {file}.outdated")

    def _write_lists(self) -> None:
        """Write `masters.final`, which has the masters in use, and `masters`, which starts with those only listed."""
        for family, files in self.lists.items():
            record = self.state.families[family]
            folder = self.folder.results / family
            used = record.final_masters()
            final = [a for a in self.state.fixed if a in used]
            masters = list(record.listed)
            if family not in self.only_listed:
                masters += [a for a in final if a not in record.listed]
            make_folder(folder)
            for file, some in zip(LISTS, (masters, final)):
                if file in files:
                    write_text(folder / file, _list_text(some))
            if "masters" in files:
                self._write_copy(family, _list_text(masters))

    def _write_copy(self, family: str, masters: str) -> None:
        """Write `masters` under `tmp` too, as Kira does. Few scripts read it there, so a job can do without."""
        folder = self.folder.results.parent / "tmp" / family
        if folder in self.unwritable:
            return
        try:
            make_folder(folder)
            write_text(folder / "masters", masters)
        except GfredError as error:
            self.unwritable.add(folder)
            self.progress.warn(f"{folder / 'masters'} is not written: {error.cause}")

    def _write_points(self, one: _Sampled) -> int:
        """Write the files of one family at a job's points, and return how many of those are singular."""
        folder = self.folder.results / one.family
        singular = one.sampling.write(one.recording, one.zeros, folder, self.folder.resources)
        for path in one.sampling.files_left_over(folder):
            _rename(path, f"{path.name}.outdated")
            self.progress.warn(f"{path} is from a run with more points, and is now {path.name}.outdated")
        self.progress.note(f"points: written to {folder / one.sampling.name}_PRIME_N.m")
        return singular

    def _write_export(self, file: ExportFile, reduced: Reduced) -> None:
        self.progress.task("writing the table", None)
        masters = set(reduced.masters)
        targets = [str(a) for a in file.targets if a not in masters]
        if file.kind != "kira2file":  # the readers of that kind count on the order of their own list
            # Each target comes once, and those that are zero come first.
            targets = sorted(dict.fromkeys(targets), key=lambda a: a not in reduced.rows.zeros)
        path = self.folder.results / file.family / file.name
        rows = _with_kira_names(reduced.rows.read(targets))
        write_blocks(path, in_blocks(exported(file.kind, rows, reduced.symbols)))
        self.progress.note(f"rules: {len(targets)}, written to {path}")


def _rename(path: Path, name: str) -> None:
    try:
        path.replace(path.with_name(name))
    except OSError as error:
        cause = f"this is for an earlier configuration, and cannot be renamed: {error.strerror}"
        raise InputError(cause, "Move it away, and run the job again.", Place(str(path))) from None


def _list_text(masters: Sequence[IntegralOrSum]) -> str:
    """Return a list of masters, each with the number of its sector. A sum has the number 1."""
    return "".join(f"{kira_name(a)} # {mask_of(a.indices) if isinstance(a, Integral) else 1}\n" for a in masters)


def _with_kira_names(rows: Iterable[tuple[str, TextRow]]) -> Iterator[tuple[str, TextRow]]:
    for target, row in rows:
        yield target, [(kira_name(master), top, bottom) for master, top, bottom in row]
