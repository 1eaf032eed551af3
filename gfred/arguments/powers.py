"""Values for a power of a symbol, as in `--set m^2=2` and `--at m^2=2`.

The value may have no square root, in the rationals or modulo the prime. So m is taken out of the problem. `--set` has
done that to the family already. For `--at` the family and its rules get a new symbol that stands in for m^2, and that
has the value.

Amplitudes and bases still speak of m. They are read with m as a further symbol, which is then replaced in their
coefficients. An odd power of it is refused.
"""

from __future__ import annotations

import functools
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

from gfred import limits
from gfred.algebra import syntax
from gfred.algebra.arithmetic import RatioArithmetic, base_and_power, parse_polynomial
from gfred.algebra.polynomials import Poly, PolynomialTexts, Ring, flat_text, in_ring, ring
from gfred.algebra.ratio import Ratio
from gfred.algebra.substitutions import other_power_error, substituted_or_refused, symbols_in
from gfred.errors import InputError, Place, quoted, suggestion
from gfred.family.definition.keys import with_stand_ins
from gfred.family.families import Families
from gfred.integrals.sums import Amplitudes, Basis, Part, Term
from gfred.rules.model import RuleSet

_AT = Place("--at")


class Powers:
    """The powers that have values in one request, and the families without their symbols.

    For a family in m and s, `--at m^2=2,s=3` gives these fields:

        stand_ins        {"m^2": "m_to_the_2"}
        point            {"s": 3, "m_to_the_2": 2}
        families         the family in m_to_the_2 and s, in which the reduction is done
        substitutions    {"m^2": "m_to_the_2"}; it would also hold a power from `--set`, such as "M^2": "5"
        replaced         {"m"}
        for_reading      `families` with m as a further symbol, in which amplitudes and bases are read
    """

    def __init__(self, given: Families, point: Mapping[str, Fraction]) -> None:
        """Give a stand-in to each power that has a value in `point`, which is `--at`, and rewrite the families."""
        keys = [key for key in point if "^" in key and _needs_stand_in(key, point[key], given)]
        self.stand_ins = {key: _stand_in(key, given) for key in keys}
        self._given = given
        self.point = self.point_at(point)

        self.families = given
        if keys:
            members = tuple(with_stand_ins(member, self.stand_ins) for member in given.members)
            self.families = replace(given, members=members, stand_ins={new: key for key, new in self.stand_ins.items()})

        # The value of a power from --set may hold a symbol that has a stand-in, so those come last.
        self.substitutions = {
            key: str(value)
            for key, value in given.fixed.items()
            if "^" in key and set(symbols_in(value)) <= set(given.symbols)
        }
        self.substitutions |= self.stand_ins
        self.replaced = frozenset(base_and_power(key)[0] for key in self.substitutions)
        self.for_reading = self.families
        if self.replaced:
            self.for_reading = replace(self.families, further_symbols=self.families.further_symbols | self.replaced)

    def point_at(self, point: Mapping[str, Fraction]) -> dict[str, Fraction]:
        """Return values for the same keys as the first point's, with the stand-ins in place of the powers."""
        values = {name: value for name, value in point.items() if "^" not in name}
        keys = [key for key in point if "^" in key and _needs_stand_in(key, point[key], self._given)]
        return values | {self.stand_ins[key]: point[key] for key in keys}

    def rules(self, rules: RuleSet) -> RuleSet:
        """Return the rules of the given family in terms of the stand-ins."""
        if not self.stand_ins:
            return rules
        family = self.families.first
        parse = functools.partial(parse_polynomial, variables=family.rule_ring, place=_AT)
        sectors = {}
        for sector, part in rules.sectors.items():
            converted = []
            for rule in part.rules:
                try:  # as texts, since most polynomials of a large file are never parsed
                    texts = [self.in_stand_ins(text, "a rule") for text in rule.polynomials.texts]
                except InputError:  # a file may have (m - 1)*(m + 1) for m^2 - 1
                    texts = [self.in_stand_ins(flat_text(poly), "a rule") for poly in rule.polynomials]
                converted.append(replace(rule, polynomials=PolynomialTexts(texts, parse)))
            sectors[sector] = replace(part, rules=tuple(converted))
        return replace(rules, family=family, sectors=sectors)

    def in_stand_ins(self, text: str, what: str) -> str:
        """Return the text of a polynomial in terms of the stand-ins. A refusal says `what` it belongs to."""
        for key, stand_in in self.stand_ins.items():
            name, _ = base_and_power(key)
            in_stand_in = functools.partial(_power_of_stand_in, key, stand_in, what)
            text = re.sub(rf"\b{name}\b(?:\^([0-9]+))?", in_stand_in, text)
        return text

    def polynomial_in(self, target: Ring, poly: Poly, what: str) -> Poly:
        """Return a polynomial in a ring that has the stand-ins in place of their symbols."""
        names = list(poly.context().names())
        strides = [1] * len(names)
        for key, stand_in in self.stand_ins.items():
            name, stride = base_and_power(key)
            position = names.index(name)
            if any(powers[position] % stride for powers in poly.monoms()):
                raise other_power_error(key, what, _AT)
            names[position], strides[position] = stand_in, stride
        return in_ring(ring(tuple(names)).from_dict(poly.deflate(strides).to_dict()), target)

    def basis(self, basis: Basis) -> Basis:
        """Return a basis that was read in the families `for_reading`, without the replaced symbols."""
        if not self.substitutions:
            return basis
        remover = _PowerRemover(self.substitutions, self.for_reading.symbol_ring, self.families.symbol_ring)
        sums = {a: remover.in_terms(some, f"the element {a}") for a, some in basis.sums.items()}
        squares = {a: tuple(remover(r, f"a root in {a}") for r in some) for a, some in basis.squares.items()}
        return basis._replace(sums=sums, squares=squares)

    def amplitudes(self, amplitudes: Amplitudes) -> Amplitudes:
        """Return amplitudes that were read in the families `for_reading`, without the replaced symbols."""
        if not self.substitutions:
            return amplitudes
        remover = _PowerRemover(self.substitutions, self.for_reading.symbol_ring, self.families.symbol_ring)
        parts: dict[str, list[Part]] = {}
        for name, some in amplitudes.parts.items():
            what = f"the amplitude {name}"
            parts[name] = []
            for part in some:
                with_spectators = part.factor.num.context()
                kept = ring(tuple(symbol for symbol in with_spectators.names() if symbol not in self.replaced))
                factor = _PowerRemover(self.substitutions, with_spectators, kept)(part.factor, what)
                left = remover.in_terms(part.terms, what)
                if factor and left:
                    parts[name].append(part._replace(factor=factor, terms=left))
        return amplitudes._replace(parts=parts)


class _PowerRemover:
    """Rewrites coefficients without the symbols whose powers have values: from the `source` ring to the `target`."""

    def __init__(self, substitutions: Mapping[str, str], source: Ring, target: Ring) -> None:
        self.arithmetic = RatioArithmetic(source, limits.AMPLITUDE_TERMS, limits.EXPONENT)
        self.value_of_power = {
            key: syntax.evaluate_text(text, self.arithmetic, Place("--set")) for key, text in substitutions.items()
        }
        self.target = target

    def __call__(self, coefficient: Ratio, what: str) -> Ratio:
        """Return a coefficient with the powers replaced. A refusal says `what` it belongs to."""
        for key, value in self.value_of_power.items():
            coefficient = substituted_or_refused(coefficient, key, value, self.arithmetic, what, None)
        return coefficient.into(self.target)

    def in_terms(self, some: Sequence[Term], what: str) -> list[Term]:
        """Return the terms of a sum with the powers replaced, and leave out those that become zero."""
        mapped = (term._replace(coefficient=self(term.coefficient, what)) for term in some)
        return [term for term in mapped if term.coefficient]


def _power_of_stand_in(key: str, stand_in: str, what: str, match: re.Match[str]) -> str:
    """Return what a matched power of m is in the stand-in for m^2."""
    _, step = base_and_power(key)
    power, rest = divmod(int(match[1] or 1), step)
    if rest:
        raise other_power_error(key, what, _AT)
    return stand_in if power == 1 else f"{stand_in}^{power}"


def _needs_stand_in(key: str, value: Fraction, families: Families) -> bool:
    """Tell whether a power in `--at` is of a symbol that is still free. One that is not must agree with `--set`."""
    name, power = base_and_power(key)
    if name in families.symbols[1:]:
        return True
    if name not in families.set_symbols:
        cause = f"{quoted(name)} is no invariant of this family, and only those can have a value for a power"
        raise InputError(cause, suggestion(name, families.symbols[1:], "invariants"), _AT)
    number = families.fixed.get(name)
    if value != (number**power if isinstance(number, Fraction) else families.fixed.get(key)):
        raise already_set(name, families)
    return False


def already_set(name: str, families: Families) -> InputError:
    """Return the refusal of a value in `--at` for a symbol that `--set` has removed."""
    key = families.set_symbols[name]
    cause = f"{key} is already set to {families.fixed[key]} in this family"
    return InputError(cause, "Leave it out, or derive rules that keep it.", _AT)


def _stand_in(key: str, families: Families) -> str:
    """Return a new name for a power. Messages may show it, so it says what it is."""
    name = key.replace("^", "_to_the_")
    while any(re.search(rf"\b{name}\b", member.key) for member in families.members):
        name += "_"
    return name
