"""Values for the spectators of a recorded amplitude, and for the names in its functions.

From a family, such values are put in while the amplitude is read. A recording was read without them, so here they go
into what it has kept: the factor of each part, and the text of each function. The refusals are those of the reader
(`readers/amplitudes/poles.py`).
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Collection, Mapping
from dataclasses import replace
from fractions import Fraction

from gfred.algebra.arithmetic import base_and_power
from gfred.algebra.dimension import Dimension
from gfred.algebra.polynomials import Poly, from_flat_text, ring, variables
from gfred.algebra.ratio import Ratio
from gfred.errors import InputError, Place, quoted
from gfred.evaluation.coefficients import first_zero
from gfred.evaluation.conditions import Conditions
from gfred.integrals.sums import NamedSum, Part
from gfred.integrals.wording import Function
from gfred.readers.amplitudes.functions import read_again
from gfred.readers.amplitudes.names import is_regulator, texts_of_values
from gfred.results.subject import Subject
from gfred.transforms.spectators import names_of_parts

_AT = Place("--at")


class LaterValues:
    """Puts values into the amplitudes of a subject."""

    def __init__(self, subject: Subject, dimension: Dimension | None, valued: Collection[str]) -> None:
        """Refuse a dimension that the amplitudes cannot be given afterwards. `valued` has the names with values."""
        assert subject.amplitudes is not None
        self.subject = subject
        self.amplitudes = amplitudes = subject.amplitudes
        self.dimension = dimension
        self.valued = valued
        known = subject.families.wording.functions
        self.functions = {name: known[name] for name in amplitudes.spectators if name in known}
        self.names_in = {name: self._read(function, {})[1] for name, function in self.functions.items()}
        # The names that are no symbols of the families, and can have values.
        self.names = {*amplitudes.spectators, *amplitudes.arguments}.difference(self.functions)

        if dimension and dimension.symbol in self.names:
            cause = f"{dimension.symbol} was read as a spectator when this recording was made"
            raise InputError(cause, f"Make it again with --dimension {dimension}.", Place("--dimension"))
        if dimension and dimension.order is not None:
            self._refuse_series(dimension, valued)

    def _refuse_series(self, dimension: Dimension, valued: Collection[str]) -> None:
        """Refuse a series if the dimension is in a function or in a factor, whose own orders would be missed."""
        symbol = dimension.symbol
        for spectator in self.amplitudes.spectators:
            if spectator not in valued and is_regulator(spectator):
                cause = f"{quoted(spectator)} looks like the regulator, and was read as a spectator"
                remedy = f"Record again with --dimension {dimension._replace(symbol=spectator)}, or rename it."
                raise InputError(cause, remedy, Place("--series"))
        for placeholder, names in self.names_in.items():
            if name := next((x for x in names if x in ("d", symbol) or is_regulator(x)), None):
                cause = f"{quoted(self.functions[placeholder])} depends on {name}, and gfred cannot expand it"
                raise InputError(cause, "Expand it first, or leave out --series.", Place("--series"))
        for name, parts in self.amplitudes.parts.items():
            if any("d" in _names_in(part.factor) for part in parts):
                cause = f"a denominator in {name} holds both the dimension and a spectator, and has no such series"
                raise InputError(cause, "Write the spectator's value into the amplitude.", Place("--series"))

    def _read(self, function: Function, texts: Mapping[str, str]) -> tuple[Function, list[str]]:
        return read_again(str(function), function.is_from_form, function.is_compound, self.subject.families, texts)

    def subject_at(self, given: Mapping[str, Fraction], conditions: Conditions) -> Subject:
        """Return the subject with values in its amplitudes. `given` has those of `--at`, and `conditions` the same."""
        functions, with_values = self._functions_at(given)
        values = {name: x for name, x in conditions.spectator_values.items() if name in self.amplitudes.spectators}
        if not values and not functions:
            return self.subject

        parts: dict[str, list[Part]] = {}
        occurring: set[str] = set()
        for name, some in self.amplitudes.parts.items():
            parts[name] = []
            for own, part in zip(names_of_parts(name, len(some)), some):
                factor = self._factor_at(part.factor, values, functions, name)
                for suspect in sorted(with_values & _names_in(part.factor)):
                    if self._vanishes(own, factor, conditions):
                        raise _zero_times(functions[suspect])
                parts[name].append(Part(factor, []))
                occurring |= _names_in(factor)

        for names, coefficients in self._joint_coefficients if values else ():
            if (suspects := with_values & names) and first_zero(coefficients, {**conditions.point, **values}):
                raise _zero_times(functions[min(suspects)])

        # A spectator with a value is one no longer, and neither is a function that a zero has removed.
        gone = {*values, *(placeholder for placeholder in functions if placeholder not in occurring)}
        spectators = tuple(name for name in self.amplitudes.spectators if name not in gone)
        families = self.subject.families
        kept = ring((*families.symbols, *spectators))
        parts = {name: [Part(part.factor.into(kept), []) for part in some] for name, some in parts.items()}
        return replace(
            self.subject,
            families=replace(families, wording=replace(families.wording, functions=functions)),
            amplitudes=self.amplitudes._replace(parts=parts, spectators=spectators),
        )

    def _functions_at(self, given: Mapping[str, Fraction]) -> tuple[dict[str, Function], set[str]]:
        """Return the functions with values in place of their names, and the placeholders of those that have any."""
        texts = texts_of_values(given, self.dimension)
        valued = {base_and_power(key)[0] for key in given}
        if self.dimension and self.dimension.symbol in given:
            valued.add("d")
        replaced = {base_and_power(key)[0] for key in texts}
        functions = {}
        by_shape: dict[object, Function] = {}  # so that functions which the values make equal get one text
        for placeholder, function in self.functions.items():
            if replaced.intersection(self.names_in[placeholder]):
                function, _ = self._read(function, texts)
            functions[placeholder] = by_shape.setdefault(function.shape(), function)
        with_values = {placeholder for placeholder, names in self.names_in.items() if valued.intersection(names)}
        return functions, with_values.union(self.amplitudes.with_values)

    def _factor_at(
        self, factor: Ratio, values: Mapping[str, Fraction], functions: Mapping[str, Function], amplitude: str
    ) -> Ratio:
        """Return the factor of a part with the spectators' values, or refuse a pole."""
        try:
            factor = factor.at(values)
            if functions and not factor.den.is_constant() and not _with_equal_functions_merged(factor.den, functions):
                raise ZeroDivisionError
        except ZeroDivisionError:
            cause = f"a coefficient in {amplitude} has a pole at this point"
            raise InputError(cause, "Leave a symbol free.", _AT) from None
        return factor

    def _vanishes(self, part: NamedSum, factor: Ratio, conditions: Conditions) -> bool:
        """Tell whether the factor of a part, or the coefficient of one of its integrals, is zero at a point."""
        return not factor or first_zero([factor.num, *self._numerators.get(part, ())], conditions.point) is not None

    @functools.cached_property
    def _numerators(self) -> dict[NamedSum, list[Poly]]:
        symbols = self.subject.families.symbol_ring
        texts = self.subject.numerators
        return {part: [from_flat_text(text, symbols) for text in some] for part, some in texts.items()}

    @functools.cached_property
    def _joint_coefficients(self) -> list[tuple[set[str], list[Poly]]]:
        """For each joint numerator, its names, and its coefficients as a polynomial in the spectators left free."""
        found = []
        for poly in self.subject.joint_numerators:
            wide = poly.context()
            is_free = [name in self.amplitudes.spectators and name not in self.valued for name in wide.names()]
            by_free_powers: dict[tuple[int, ...], dict[tuple[int, ...], int]] = {}
            for powers, c in poly.to_dict().items():
                by_free_powers.setdefault(tuple(itertools.compress(powers, is_free)), {})[powers] = c
            found.append((_names_in(Ratio(poly)), [wide.from_dict(terms) for terms in by_free_powers.values()]))
        return found


def _zero_times(function: Function) -> InputError:
    cause = f"at these values a zero multiplies {quoted(function)}, which may have a pole"
    return InputError(cause, "Leave a symbol free, and take the limit afterwards.", _AT)


def _names_in(factor: Ratio) -> set[str]:
    names = factor.num.context().names()
    return {names[i] for poly in (factor.num, factor.den) for i in variables(poly)}


def _with_equal_functions_merged(poly: Poly, functions: Mapping[str, Function]) -> Poly:
    """Return a polynomial with one placeholder for all functions that have the same text."""
    context = poly.context()
    first: dict[object, Poly] = {}
    merged = [first.setdefault(functions.get(x, x), gen) for x, gen in zip(context.names(), context.gens())]
    return poly.compose(*merged)
