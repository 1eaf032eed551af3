"""One folder of results during one call: its basis, which all jobs share, and the reductions in that basis.

Nothing here writes the folder's state or its results. `results.py` does so once all has been reduced, so a call that
fails or is killed before then has fixed no master.

For each job `run.py` calls `order_by`, `prefer` and `include` to say what it asks for, `choose` for a basis, and `fix`
to make its masters binding. `reduced` then gives the rows. `state/model.py` follows one master through these steps.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from gfred.algebra.substitutions import numbers_among
from gfred.engines.survey.widening import Widening
from gfred.errors import InputError, Place
from gfred.evaluation.conditions import Conditions
from gfred.integrals.combination import Integral
from gfred.integrals.indices import Sector, highest
from gfred.integrals.sums import Basis, IntegralOrSum, NamedSum, Term
from gfred.kira.basis import Choice, Wanted, choose_masters, is_within
from gfred.kira.preferred import Preferred, kira_name
from gfred.kira.project import Project, SymbolValues, Tops
from gfred.kira.state.file import StateFile
from gfred.kira.state.model import CHANGED, Record
from gfred.kira.state.rows import RowCache, remove_useless_rows
from gfred.kira.zero_sectors import declared_zero, is_equal_to_another
from gfred.pipeline.problem import Problem
from gfred.pipeline.reduce import reduce
from gfred.run.resources import Resources

if TYPE_CHECKING:
    from gfred.results.recording import Recording


class Reduced(NamedTuple):
    """The rows of some targets, and what is needed to write them."""

    rows: RowCache
    masters: list[IntegralOrSum]  # the whole basis
    symbols: tuple[str, ...]


class Folder:
    """A folder of results, with its state as the jobs of this call have changed it so far."""

    def __init__(
        self, project: Project, results: Path, values: SymbolValues, resources: Resources, widening: Widening
    ) -> None:
        self.project = project
        self.results = results
        self.values = values  # those of --set_value, or of the reduction that an export resumes
        self.resources = resources
        self.widening = widening
        self.file = StateFile(results)
        self.state = self.file.load(project)
        self.hit_by_changes = self.state.forget_what_changed(project)
        # These three are for the job at hand.
        self.kind = "numerators"  # or "dots": what its masters should have
        self.job_preferred = Preferred([], {}, self.file.place)
        self.choices: dict[bool, tuple[Problem, Choice]] = {}  # by whether the mass is restored

    def record(self, name: str) -> Record:
        """Return a family's record, which starts anew if the family is new or has changed."""
        record = self.state.families.setdefault(name, Record(CHANGED))
        if record.definition == CHANGED:
            record.definition = self.project.digests[name]
            record.kind = self.kind
            record.values = dict(self.values)
        return record

    @property
    def tops(self) -> Tops:
        """The sectors in hand: those of all jobs so far, since masters of one family may serve another."""
        return {name: record.tops for name, record in self.state.families.items() if record.tops}

    def include(self, name: str, sectors: Iterable[Sector]) -> None:
        """Add some sectors of a family to those in hand."""
        record = self.record(name)
        record.tops = highest([*record.tops, *sectors])

    def _in_use(self, names: Iterable[str]) -> dict[str, Record]:
        """Return the records of those families that a job has had since they last changed."""
        tops = self.tops
        return {name: self.state.families[name] for name in names if name in tops}

    def resume(self, names: Collection[str], place: Place) -> None:
        """Take the values and the ordering of the earlier jobs for some families, for a call that only exports."""
        remedy = "Run a reduce_sectors job first, with the same alt_dir."
        changed = {name for name, record in self.state.families.items() if record.definition == CHANGED}
        records = self._in_use(names) or self._in_use(self.state.families)
        if changed.intersection(names) or (changed and not records):
            raise InputError(f"the configuration has changed since the reduction in {self.results}", remedy, place)
        if not records:
            raise InputError(f"there is no reduction in {self.results}", remedy, place)
        (first_name, first), *others = records.items()
        if first_name not in names:  # the values of other families' reductions are nothing to these
            self.kind = first.kind
            return
        for name, other in others:
            if other.values != first.values:
                cause = f"the reductions of {first_name} and {name} in {self.results} were for different values"
                raise InputError(cause, "Export each family in a call of its own, or reduce them in one.", place)
        if self.values and self.values != first.values:
            raise InputError(f"the reduction in {self.results} was for other values", remedy, Place("--set_value"))
        new = [name for name in names if name not in records]
        if new and first.values and not self.values:
            values = ", ".join(f"{symbol}={value}" for symbol, value in first.values.items())
            self.resources.progress.warn(f"{', '.join(new)} is reduced at {values}, as {first_name} was")
        self.values = first.values
        self.kind = first.kind

    def order_by(self, kind: str | None, names: Collection[str]) -> None:
        """Set the kind of masters for a job on some families. That of an earlier reduction of one of them stands."""
        own = list(self._in_use(names).values())
        reduced = [record for record in own if record.is_reduced]
        if reduced:
            self.kind = reduced[0].kind
            if any(kind not in (None, record.kind) for record in reduced):
                self._warn_of_basis("integral_ordering")
        elif kind:
            self.kind = kind
        elif earlier := own or list(self._in_use(self.state.families).values()):
            self.kind = earlier[0].kind

    def withdraw_preferences(self, names: Collection[str]) -> None:
        """Forget the masters that earlier jobs preferred in some families, unless a reduction has fixed them."""
        state = self.state
        gone = {a for a in state.preferred if a not in state.fixed and state.families_of([a]).intersection(names)}
        state.preferred = [a for a in state.preferred if a not in gone]
        for record in self._in_use(names).values():
            record.listed = [a for a in record.listed if a not in gone]

    def prefer(self, preferred: Preferred | None) -> None:
        """Set the preferred masters of the job at hand."""
        self.job_preferred = preferred or Preferred([], {}, self.file.place)
        self.state.sums |= self.job_preferred.sums
        for name in sorted(self.state.families_of(self.job_preferred.masters)):
            if name not in self.state.families:  # so that a change of that family is noticed
                self.record(name)

    def _warn_of_basis(self, key: str) -> None:
        self.resources.progress.warn(
            f"{self.results} keeps the basis of an earlier call, in spite of {key}; remove that folder to choose anew"
        )

    def _is_name_taken(self, master: IntegralOrSum) -> bool:
        """Tell whether another sum in the same families has been fixed under this one's name."""
        state = self.state
        if isinstance(master, Integral) or master in state.fixed:
            return False
        namesakes = [a for a in state.fixed if kira_name(a) == kira_name(master)]
        return bool(state.families_of(namesakes) & state.families_of([master]))

    def _candidates(self, numbers: SymbolValues) -> Basis:
        """Return what may become a master of the sectors in hand, in the order of its claim."""
        state = self.state
        tops = self.tops
        listed = [a for record in state.families.values() if record.kind == self.kind for a in record.listed]
        candidates = Basis([], {}, {})
        for a in dict.fromkeys([*state.fixed, *self.job_preferred.masters, *state.preferred, *listed]):
            are_within = [is_within(b, tops) for b in state.integrals_of(a)]
            if a in self.job_preferred.masters and any(are_within) and not all(are_within):
                cause = f"{kira_name(a)} has integrals outside the sectors of this job, so it is no master here"
                self.resources.progress.warn(f"{cause}; add their families and sectors to `reduce`")
            if self._is_name_taken(a) or not all(are_within):
                continue
            if isinstance(a, Integral):
                candidates.elements.append(a)
            elif terms := self._terms(a, numbers):
                candidates.elements.append(a)
                candidates.sums[a] = terms
        return candidates

    def _terms(self, master: NamedSum, numbers: SymbolValues) -> list[Term]:
        """Return the terms of a sum at this call's values, or none if it is zero or infinite there.

        The job's own sum must not be infinite. The value of d counts for that, but stays out of the terms.
        """
        definition = self.state.sums[master]
        name = kira_name(master)
        is_own = master in self.job_preferred.masters
        try:
            if definition.at({**self.values, **numbers}, self.file.place):
                return definition.at(numbers, self.file.place)
            cause = f"{name} is zero at the values of this call"
        except ZeroDivisionError:
            cause = f"{name} divides by zero at the values of this call"
            if is_own:
                raise InputError(cause, "Choose another sum, or other values.", self.job_preferred.place) from None
        whose = "" if is_own else "an earlier job's "
        self.resources.progress.warn(f"{whose}{cause}, so it is no master here")
        self.job_preferred = self.job_preferred._replace(masters=[a for a in self.job_preferred.masters if a != master])
        return []

    def choose(self, wanted: Mapping[str, Wanted], restored: bool = False) -> Choice:
        """Choose the basis of the sectors in hand. With `restored`, `symbol_to_replace_by_one` stays a symbol."""
        numbers = self.project.numbers(self.values, restored)
        candidates = self._candidates(numbers)
        symbols = {name for a in candidates.sums for name in self.state.sums[a].symbols(numbers)}
        families = self.project.families(self.tops, numbers, symbols)
        for a, terms in candidates.sums.items():
            candidates.sums[a] = [t._replace(coefficient=t.coefficient.into(families.symbol_ring)) for t in terms]
        zeros = declared_zero(self.project, families)
        symmetries = not is_equal_to_another(zeros, families)
        if not symmetries:
            self.resources.progress.warn("no symmetries are used, as one equates a sector of zero_sectors with another")
        # The masters of a job bind all later ones, so they must not depend on its targets.
        problem = Problem(
            families, masters=self.kind, symmetries=symmetries, widening=self.widening, wants_all_masters=True
        )
        preferred = [a for a in self.job_preferred.masters if a in candidates.elements]
        choice = choose_masters(problem, self.resources, candidates, preferred, zeros, wanted)
        self._remember_preferences(choice)
        self.choices[restored] = replace(problem, basis=choice.basis), choice
        return choice

    def _remember_preferences(self, choice: Choice) -> None:
        """Keep the job's preferred masters for later jobs, and warn of those that the fixed masters have overruled."""
        granted = [a for a in self.job_preferred.masters if a not in choice.overruled and not self._is_name_taken(a)]
        if granted != self.job_preferred.masters:
            self._warn_of_basis("preferred_masters")
            self.job_preferred = self.job_preferred._replace(masters=granted)
        self.state.preferred = list(dict.fromkeys([*granted, *self.state.preferred]))

    def fix(self, masters: Collection[IntegralOrSum], basis: Sequence[IntegralOrSum]) -> None:
        """Make some masters of a basis binding for all later jobs."""
        self.state.fixed = list(dict.fromkeys([*self.state.fixed, *(a for a in basis if a in masters)]))

    def reduced(self, targets: Sequence[Integral], restored: bool) -> Reduced:
        """Return rows that cover the targets. Only those are reduced that the folder lacks."""
        if restored not in self.choices:
            self.choose({}, restored)
        problem, choice = self.choices[restored]
        symmetries = [bool(problem.symmetries)]
        valid_premises = self._premises(self.project.digests, choice.masters, symmetries)
        rows = RowCache(self.results, self.values, restored, valid_premises)
        if missing := [a for a in dict.fromkeys(targets) if str(a) not in rows.places]:
            # The other values are in the families already.
            conditions = Conditions({name: x for name, x in numbers_among(self.values).items() if name == "d"})
            table = reduce(replace(problem, targets=tuple(missing)), conditions, self.resources)
            masters = {a for row in table.rows.values() for a in row} - choice.zeros
            families = self.families_behind([*missing, *masters])
            rows.add(table, choice.zeros, self._premises(families, masters, symmetries))
        return Reduced(rows, choice.masters, problem.families.symbols)

    def recorded(self, targets: Sequence[Integral], restored: bool) -> tuple[Recording, Choice]:
        """Return a recording of some targets, and the basis that it is in."""
        from gfred.pipeline.recording import recording  # most jobs have no points

        if restored not in self.choices:
            self.choose({}, restored)
        problem, choice = self.choices[restored]
        return recording(replace(problem, targets=tuple(dict.fromkeys(targets))), Conditions(), self.resources), choice

    def families_behind(self, integrals: Iterable[IntegralOrSum]) -> list[str]:
        """Return the families that rules among some integrals depend on: theirs, and any that declares sectors zero."""
        with_zeros = {name for name in self.tops if self.project.zeros[name]}
        return sorted(self.state.families_of(integrals) | with_zeros)

    def _premises(
        self, families: Iterable[str], masters: Iterable[IntegralOrSum], symmetries: Iterable[bool]
    ) -> set[str]:
        """Return what rows rest on, as the texts that `state/rows.py` keeps with them and compares."""
        return {
            *(f"family {name} {self.project.digests[name]}" for name in families),
            *(f"master {a}" for a in masters),
            *(f"symmetries {are_used}" for are_used in symmetries),
            f"survey {self.widening.key()}",
        }

    def remove_useless_rows(self) -> None:
        """Remove the files of rows that no later call can use."""
        values_in_use = [record.values for record in self.state.families.values() if record.is_reduced]
        valid_premises = self._premises(self.project.digests, self.state.fixed, [False, True])
        remove_useless_rows(self.results, values_in_use, valid_premises)
