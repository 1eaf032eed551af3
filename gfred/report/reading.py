"""Rules put into words and formulas, for the terminal and the page alike."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from gfred.algebra.polynomials import Poly, factored_text
from gfred.family.model import Family, Sector
from gfred.rules.lattice import Point
from gfred.rules.model import RECURRENCES, REMOVALS, Rule, RuleSet

MOST_TERMS, MOST_CHARACTERS = 8, 80  # unless all is asked for
_LONGEST_FACTORED = 200  # monomials

Term = tuple[str, str]  # a coefficient, and what it multiplies


@dataclass(frozen=True)
class Formula:
    """left = sum of right, with `omitted` terms more."""

    left: Term
    right: list[Term]
    omitted: int
    condition: str = ""


def type_counts(rules: Iterable[Rule]) -> str:
    counts = Counter(rule.type for rule in rules)
    return ", ".join(f"{counts[kind]} {kind}" for kind in RECURRENCES + REMOVALS if counts[kind]) or "none"


def factor_texts(rules: RuleSet) -> list[str]:
    definition = rules.family.definition
    return [*definition["propagators"], *definition.get("numerators", [])]


def operator_text(index: Point) -> str:
    """Such as `η2 ∂1 ∂4^2`."""
    etas = [(f"η{i + 1}", -o) for i, o in enumerate(index) if o < 0]
    derivatives = [(f"∂{i + 1}", o) for i, o in enumerate(index) if o > 0]
    return " ".join(name + (f"^{power}" if power > 1 else "") for name, power in etas + derivatives)


def recurrence(rule: Rule, sector: Sector, family: Family, full: bool) -> Formula:
    from gfred.rules.operators import leading_first

    def integral(shift: Point) -> str:
        if len(rule.domain) == 1 and not rule.domain[0].free:
            return f"I({', '.join(str(a + step) for a, step in zip(rule.domain[0].corner, shift))})"
        return f"I({', '.join(name + (f'{step:+}' if step else '') for name, step in zip(family.indices, shift))})"

    def text(poly: Poly) -> str:
        return _cut(factored_text(poly) if len(poly) <= _LONGEST_FACTORED else str(poly), full)

    denominator, *coefficients = rule.polynomials(family.rule_ring)
    by_shift = dict(zip(rule.shifts, coefficients))
    shown = leading_first(rule, sector)[: None if full else MOST_TERMS]
    right = [(text(by_shift[shift]), integral(shift)) for shift in shown]
    return Formula((text(denominator), integral((0,) * family.size)), right, len(rule.shifts) - len(shown))


def differential_equation(rule: Rule, sector: Sector, family: Family, full: bool) -> Formula | None:
    """None for a rule that removes a master, which is no equation for one generating function."""
    from gfred.rules.operators import operator_equation

    if rule.type in REMOVALS:
        return None
    equation = operator_equation(rule, sector, family, None if full else MOST_TERMS)
    terms = [
        (_cut(str(-c if n else c).replace("**", "^"), full), f"{operator_text(index)} G".lstrip())
        for n, (index, c) in enumerate(equation.terms.items())
    ]
    condition = " = ".join([*(f"η{i + 1}" for i in equation.at_zero), "0"]) if equation.at_zero else ""
    return Formula(terms[0], [*terms[1:], ("1", "B")], equation.omitted, condition) if terms else None


def _cut(text: str, full: bool) -> str:
    if full or len(text) <= MOST_CHARACTERS:
        return text
    head = text[: max(text.rfind(" + ", 0, MOST_CHARACTERS), text.rfind(" - ", 0, MOST_CHARACTERS), 0)]
    return (f"{head} + …" if head else "…") + ")" * (head.count("(") - head.count(")"))


def signed(term: Term) -> tuple[str, str]:
    """A term's sign, and the rest of it with the brackets that it needs."""
    coefficient, operand = term
    depth = 0
    for n, character in enumerate(coefficient):
        depth += (character == "(") - (character == ")")
        if n and not depth and character in "+-":
            return "+", f"({coefficient}) {operand}"
    size = coefficient.removeprefix("-")
    return "+" if size == coefficient else "-", operand if size == "1" else f"{size} {operand}"


def formula_lines(formula: Formula) -> list[str]:
    sign, left = signed(formula.left)
    lines = [f"{sign.strip('+')}{left} =" + ("" if formula.right else " 0")]
    lines += [" ".join(signed(term)) for term in formula.right]
    lines += [f"+ {formula.omitted} more terms"] * bool(formula.omitted)
    return lines + [f"at {formula.condition}"] * bool(formula.condition)
