"""Results for FORM, as `id` statements whose coefficients are in the PolyRatFun `rat`.

    *--#[ reductions :
    id T(2) =
     + T(1)*rat(d - 2,2*m2)
    ;
    *--#] reductions :

A file consists of such folds, which can be included one by one or together. A table has `declarations`, `amplitudes`
and `reductions`. Differential equations have `declarations` and `equations`.

A PolyRatFun would add partial fractions up again. So those have none, and write 1/x as `den(x)`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import chain
from typing import Any

from gfred.algebra.apart.sums import groups_of, sum_text
from gfred.algebra.dimension import Series
from gfred.algebra.polynomials import base_and_exponent
from gfred.algebra.ratio import Ratio
from gfred.integrals.reduction import Row
from gfred.integrals.sums import IntegralOrSum
from gfred.readers.names import is_name_in_form, is_plain_in_form
from gfred.readers.styles import Style
from gfred.results.equations import Entry, Equations
from gfred.results.table import Table
from gfred.writers import walk
from gfred.writers.form_functions import declarations_of_functions, split_by_functions
from gfred.writers.imaginary import may_hold, real_and_imaginary, refuse_zero_divisors
from gfred.writers.notation import Names, Notation
from gfred.writers.written import Written, condition_options, remarks

FORM = Notation(
    language="form",
    is_plain=is_plain_in_form,
    can_read=is_name_in_form,
    imaginary_unit="i_",
    own_functions=("rat",),
)
FORM_APART = replace(FORM, own_functions=("den",))
_DEN = "\0"  # stands for that function while the symbols are renamed, since one of them may be called den
# The zero is left to `_terms_writer`, because a row may have terms that vanish once i_^2 is -1.
_STATEMENTS = walk.Punctuation(equals=" =\n", equals_zero=" =\n", end=";\n")


def write_table(table: Table, style: Style) -> Written:
    """Return a table as a `Local` expression for each amplitude, and an `id` statement for each target."""
    names = Names(table, _notation(table), style)
    refuse_zero_divisors(table, names.unit)
    labels = {master: names.integral(master) for master in table.positions}
    rows = _rows_to_substitute(table)
    to_wrap = _targets_to_wrap(rows)
    write_terms = _terms_writer(labels, _summands, names, table.prime)

    def statement_start(a: IntegralOrSum) -> str:
        pattern = _wrapped(labels[a]) if a in to_wrap else names.integral(a)
        return f"id {pattern}"

    folds = [_declarations(table, names)]
    if table.totals:
        amplitudes = walk.amplitudes(table, lambda name: f"Local {names.amplitude(name)}")
        folds.append(fold("amplitudes", walk.write_rows(amplitudes, _STATEMENTS, write_terms)))
    wrapping = _wrapping_statements([labels[a] for a in rows if a in to_wrap])
    reductions = walk.reductions(table, statement_start, targets=rows)
    folds.append(fold("reductions", chain(wrapping, walk.write_rows(reductions, _STATEMENTS, write_terms))))
    return Written(chain.from_iterable(folds), names.renamed)


def write_equations(equations: Equations, style: Style) -> Written:
    """Return differential equations as an `id` statement for each `diff(x,I)`, the derivative of I by x.

    `root(a,b)` is the square root of a/b.
    """
    table = equations.table
    names = Names(table, _notation(table), style, variables=equations.variables, functions=("diff", "root"))
    labels = {element: names.integral(element) for element in equations.elements}
    write_terms = _terms_writer(labels, _summands_with_roots, names, table.prime)

    def statement_start(x: str, a: IntegralOrSum) -> str:
        return f"id {names.functions['diff']}({names.expression(x)},{names.integral(a)})"

    statements = walk.write_rows(walk.derivatives(equations, statement_start), _STATEMENTS, write_terms)
    return Written(chain(_declarations(table, names), fold("equations", statements)), names.renamed)


# The parts of a file.


def _notation(table: Table) -> Notation:
    return FORM_APART if table.is_apart else FORM


def fold(name: str, pieces: Iterable[str]) -> Iterator[str]:
    """Put some text between the marks by which `#include file # name` finds it."""
    return chain([f"*--#[ {name} :\n"], pieces, [f"*--#] {name} :\n"])


def _declarations(table: Table, names: Names) -> Iterator[str]:
    """Yield the comments that say where the table holds, and the fold `declarations`."""
    for option, value in condition_options(table).items():
        yield f"* --{option} {value}\n"
    for remark in remarks(table):
        yield f"* {remark}\n"

    heads_as_symbols, heads_as_functions = names_in_integrals(names)
    symbols = [new for name, new in names.symbols.items() if name not in names.constants] + heads_as_symbols
    functions = [*heads_as_functions, *names.elements.values(), *names.functions.values()]

    lines = []
    if symbols:
        lines.append(f"Symbols {', '.join(symbols)};\n")
    lines.append(f"CFunctions {', '.join(functions)};\n")
    lines += declarations_of_functions(table, names)
    if not table.is_apart:
        lines.append(f"PolyRatFun {names.functions['rat']};\n")
    yield from fold("declarations", lines)


def names_in_integrals(names: Names) -> tuple[list[str], list[str]]:
    """Return the symbols and the functions that the integrals need declared.

    A family's name is a function in T(2), a symbol in j(T,2), and gives way to a number in FIRE's G(1,2).
    """
    style = names.style
    symbols = [] if style.name in ("gfred", "fire", "neatibp") else list(names.heads.values())
    if style.name == "reduze" and style.reduze_layout:
        symbols.append("[]")
    return symbols, [style.wrapper] if style.wrapper else list(names.heads.values())


def _terms_writer(
    labels: Mapping[IntegralOrSum, str],
    summands_of: Callable[[Any, Names, int | None], list[str]],
    names: Names,
    prime: int | None,
) -> Callable[[walk.RowTerms], Iterator[str]]:
    """Return the writer of a right side: a line for each summand of each coefficient, or a zero if there is none."""

    def write_terms(terms: walk.RowTerms) -> Iterator[str]:
        is_empty = True
        for master, c in terms:
            for summand in summands_of(c, names, prime):
                is_empty = False
                yield f" + {labels[master]}*{summand}\n"
        if is_empty:
            yield " + 0\n"

    return write_terms


# Coefficients.


def _rat(c: Any, names: Names) -> str:
    """Return a Ratio or a residue as the PolyRatFun, or as partial fractions in a file that has none."""
    if "den" in names.functions:
        return _with_den(c, names)
    arguments = f"{c},1" if isinstance(c, int) else names.expression(",".join(c.texts()))
    return f"{names.functions['rat']}({arguments})"


def _with_den(c: Ratio, names: Names) -> str:
    """Return a sum of partial fractions in brackets, such as `(s/2*den(d - 4)^2 + 1*den(t))`."""

    def divisor(power: str) -> str:
        base, exponent = base_and_exponent(power)
        if base.isdigit():
            return f"/{power}"
        call = f"*{_DEN}{base}" if base.startswith("(") else f"*{_DEN}({base})"
        return call if exponent == 1 else f"{call}^{exponent}"

    text = sum_text(groups_of(c), lambda bottom: "".join(map(divisor, bottom)))
    return f"({names.expression(text).replace(_DEN, names.functions['den'])})"


def _summands(c: Any, names: Names, prime: int | None) -> list[str]:
    """Return the summands of a coefficient. The power of a series, and `i_`, stand outside the rational function.

    Within a PolyRatFun, FORM multiplies `i_` as a plain symbol: rat(i_,1)^2 + 1 stays rat(i_^2 + 1,1), and is not 0.
    """
    if isinstance(c, Series):
        symbol = names.expression(c.symbol)
        orders = c.coefficients.items()
        return [f"{text}*{symbol}^{order}" for order, part in orders for text in _summands(part, names, prime)]
    if "den" in names.functions:  # functions and `i_` then need no place of their own
        return [_with_den(c, names)]
    if names.unit and may_hold(c, names.unit):
        real, imaginary = real_and_imaginary(c, names.unit, prime)
        summands = _with_functions_outside(real, names) if real else []
        if imaginary:
            summands += [f"{text}*i_" for text in _with_functions_outside(imaginary, names)]
        return summands
    return _with_functions_outside(c, names)


def _with_functions_outside(c: Any, names: Names) -> list[str]:
    """Return the summands of a coefficient that is free of `i_`. FORM allows no function within a PolyRatFun."""
    if not names.calls or isinstance(c, int):
        return [_rat(c, names)]
    return [_rat(rational, names) + names.expression(rest) for rational, rest in split_by_functions(c, names.calls)]


def _summands_with_roots(entry: Entry, names: Names, prime: int | None) -> list[str]:
    """Return the summands of an entry of a matrix. A root in the denominator is written as sqrt(r)/r."""
    factors = ""
    for square in (*entry.above, *entry.below):
        factors += f"*{names.functions['root']}({names.expression(','.join(square.texts()))})"
    for square in entry.below:
        factors += f"*{_rat(square**-1, names)}"
    return [summand + factors for summand in _summands(entry.coefficient, names, prime)]


# FORM applies each `id` to what those before it have made, and to the amplitudes. Neither may change a result.


def _rows_to_substitute(table: Table) -> dict[IntegralOrSum, Row]:
    """Return the row of each target once, but for those that would change an amplitude.

    A series that ends below order 0 gives a master an empty row. That would erase the master's poles from an
    amplitude, so such a master gets no statement.
    """
    in_amplitudes: set[IntegralOrSum] = set().union(*table.totals.values())
    return {a: table.rows[a] for a in table.requested if table.rows[a] or a not in in_amplitudes}


def _targets_to_wrap(rows: Mapping[IntegralOrSum, Row]) -> set[IntegralOrSum]:
    """Return the targets whose `id` would change the result of an earlier row.

    In a shift of the dimension, for example, the same masters stand on both sides with different meanings.
    """
    produced: set[IntegralOrSum] = set()
    found: set[IntegralOrSum] = set()
    for a, row in rows.items():
        if a in produced and not _is_itself(a, row):
            found.add(a)
        produced.update(row)
    return found


def _is_itself(a: IntegralOrSum, row: Row) -> bool:
    """Return whether a row says only a = a."""
    return list(row) == [a] and _is_one(row[a])


def _is_one(c: Any) -> bool:
    if isinstance(c, Series):
        return list(c.coefficients) == [0] and _is_one(c.coefficients[0])
    if isinstance(c, int):
        return c == 1
    return str(c) == "1"


def _wrapping_statements(integrals: list[str]) -> Iterator[str]:
    """Yield the statements that wrap some integrals, before any integral is replaced."""
    if integrals:
        yield "* These are wrapped first, so that no statement below acts on the result of another.\n"
    for integral in integrals:
        yield f"id {integral} = {_wrapped(integral)};\n"


def _wrapped(integral: str) -> str:
    """Return an integral within its own function, f(f(1,0)), which no right side holds.

    This needs no further declaration. A chain of `al` statements would do too, but FORM's default workspace overflows
    before 2,000 of them.
    """
    head = integral.partition("(")[0]
    return f"{head}({integral})"
