"""A table or differential equations as FORM's folds.

FORM has a line for each summand of a coefficient: for each order of a series, for the real and the imaginary part, and
for each product of functions. Those are joined here to the one text that the other languages have.

    + T(1)*rat(-1,2*m2)*eps^0
    + T(1)*rat(s,m2)*i_*eps^0          become          ((-1)/(2*m2) + (s)/(m2)*i_)*eps^0
"""

from __future__ import annotations

import re
from typing import NamedTuple

from gfred.algebra.syntax import NAME
from gfred.errors import InputError, Place
from gfred.integrals.sums import NamedSum
from gfred.saved.contents import AGAIN, Call, Contents, Label, Row, Term, Where
from gfred.saved.cursor import Cursor

_COMMENT = re.compile(r"\*(?!--#)([^\n]*+)")
_UNIT = re.compile(r"\*i_\b")
_POWER = re.compile(rf"\*({NAME.pattern})\^(-?)([0-9]{{1,9}}+)")
_OUTSIDE = re.compile(rf"[*/](?:{NAME.pattern})?+(?=[\[(])")  # the start of a factor that holds functions
_EXPONENT = re.compile(r"\^[0-9]++")
_OF_FUNCTIONS = re.compile(r"(?:Symbols|AutoDeclare) [^;\n]*+;")
_BRACKETED_CALL = re.compile(rf"\[(?={NAME.pattern}\((?:[-\w,]|\[\])*+\)\] =)")
_ZERO = re.compile(r"\+\s*+0(?=\s*+;)")


class _Summand(NamedTuple):
    """One line of a right side."""

    where: Where
    master: Label
    rational: str
    power: str  # of a series, as the other languages write it; or empty
    above: tuple[str, ...]
    below: tuple[str, ...]
    divisors: tuple[str, ...]


def read(text: str, source: str) -> Contents:
    """Return the contents of a file."""
    return _Reader(text, source).whole()


class _Reader:
    """Reads one file from the top."""

    def __init__(self, text: str, source: str) -> None:
        self.cursor = Cursor(text, Place(source, 1, 1))
        self.contents = Contents(source, is_from_form=True)
        # The names of the file's own functions. They have others where a user's name is in the way.
        self.rat = ""
        self.diff = ""
        self.root = ""

    def whole(self) -> Contents:
        cursor, contents = self.cursor, self.contents
        contents.state_comments(self._comments())
        self._declarations()
        if cursor.take("*--#[ equations :"):
            self._equations()
        else:
            if cursor.take("*--#[ amplitudes :"):
                while not cursor.take("*--#] amplitudes :"):
                    cursor.expect("Local ")
                    contents.amplitudes.append(self._row(cursor.where(), self._name_of_amplitude()))
            cursor.expect("*--#[ reductions :")
            self._reductions()
        cursor.expect_end()
        return contents

    def _name_of_amplitude(self) -> Label:
        """Read a name. That of a table's row is its integral in square brackets."""
        cursor = self.cursor
        if not cursor.match(_BRACKETED_CALL):
            return NamedSum(cursor.name())
        label = cursor.label("(")
        cursor.expect("]")
        return label

    def _comments(self) -> list[str]:
        comments = []
        while comment := self.cursor.match(_COMMENT):
            comments.append(comment[1])
        return comments

    def _declarations(self) -> None:
        cursor, contents = self.cursor, self.contents
        cursor.expect("*--#[ declarations :")
        if cursor.take("Symbols "):
            contents.declared_symbols = self._names()
        cursor.expect("CFunctions ")
        functions = self._names()
        while cursor.match(_OF_FUNCTIONS):  # the coefficients show all that these declare
            pass
        if contents.is_apart:
            self.rat = functions[-1]  # that of the denominators
        else:
            cursor.expect("PolyRatFun ")
            self.rat = cursor.name()
            cursor.expect(";")
        cursor.expect("*--#] declarations :")
        contents.declared_functions = [name for name in functions if name != self.rat]

    def _names(self) -> list[str]:
        names = [self.cursor.name()]
        while self.cursor.take(","):
            names.append(self.cursor.name())
        self.cursor.expect(";")
        return names

    def _reductions(self) -> None:
        """Read the `id` of each target. Some are wrapped first, as in `id T(1) = T(T(1));`."""
        cursor = self.cursor
        self._comments()
        waiting: set[Label] = set()  # wrapped, and not yet replaced
        while not cursor.take("*--#] reductions :"):
            cursor.expect("id ")
            where = cursor.where()
            if (left := self._wrapped_label(waiting)) is not None:
                waiting.remove(left)
                self.contents.rows.append(self._row(where, left))
                continue
            left = cursor.label("(")
            if cursor.is_at(f"= {_head(left)}("):
                cursor.expect("=")
                if self._wrapped_label({left}) is None:
                    raise cursor.error("the left side within its own function")
                cursor.expect(";")
                waiting.add(left)
            else:
                self.contents.rows.append(self._row(where, left))
        if waiting:
            raise self.contents.error(f"{min(map(str, waiting))} is wrapped, and never replaced")

    def _wrapped_label(self, among: set[Label]) -> Label | None:
        """Read one of some integrals or sums within its own function, if that comes next."""
        cursor = self.cursor
        start = cursor.offset
        head = cursor.name()
        if among and cursor.take("(") and cursor.is_at(head):
            inner = cursor.label("(")
            if inner in among and _head(inner) == head and cursor.take(")"):
                return inner
        cursor.offset = start
        return None

    def _equations(self) -> None:
        """Read each `id diff(x,I)`."""
        cursor, contents = self.cursor, self.contents
        if len(contents.declared_functions) < 2:
            raise contents.error("its functions for a derivative and a root are not declared")
        *contents.declared_functions, self.diff, self.root = contents.declared_functions
        while not cursor.take("*--#] equations :"):
            cursor.expect("id ")
            where = cursor.where()
            cursor.expect(f"{self.diff}(")
            x = cursor.name()
            cursor.expect(",")
            element = cursor.label("(")
            cursor.expect(")")
            contents.rows.append(self._row(where, element)._replace(variable=x))
        contents.is_equations = True
        contents.variables = list(dict.fromkeys(row.variable for row in contents.rows))
        contents.basis = list(dict.fromkeys(row.left for row in contents.rows))

    def _row(self, where: Where, left: Label) -> Row:
        """Read the rest of a statement, from its `=` on."""
        cursor = self.cursor
        cursor.expect("=")
        by_master: dict[Label, list[_Summand]] = {}
        if not cursor.match(_ZERO):
            while not by_master or cursor.is_at("+"):
                summand = self._summand()
                by_master.setdefault(summand.master, []).append(summand)
        cursor.expect(";")
        return Row(left, [_joined(summands) for summands in by_master.values()], where)

    def _summand(self) -> _Summand:
        """Read `+ master*rat(a,b)`, and then any functions, `i_`, power of a series, and roots."""
        cursor = self.cursor
        cursor.expect("+")
        where = cursor.where()
        master = cursor.label("(")
        rational = self._partial_fractions() if self.contents.is_apart else self._rational()
        power = ""
        if self.contents.series is not None:
            match = cursor.match(_POWER)
            if match is None:
                raise cursor.error("a power of the series")
            power = f"{'/' if match[2] else '*'}{match[1]}^{match[3]}"

        # A root in the denominator is written as sqrt(r)/r. Such roots come last, and then their 1/r in the same order.
        squares = []
        while self.root and cursor.is_at(f"*{self.root}(") and cursor.take(f"*{self.root}"):
            squares.append(_quotient(self._pair()))
        inverses: list[str] = []
        while len(inverses) < len(squares) and cursor.is_at("*"):
            if self.contents.is_apart:
                inverses.append(f"1/({self._partial_fractions()})")
            else:
                cursor.expect(f"*{self.rat}")
                inverses.append(_quotient(self._pair()[::-1]))
        count = len(squares) - len(inverses)
        return _Summand(where, master, rational, power, tuple(squares[:count]), tuple(squares[count:]), tuple(inverses))

    def _rational(self) -> str:
        """Read `*rat(a,b)`, and then any functions and `i_`."""
        cursor = self.cursor
        cursor.expect(f"*{self.rat}")
        rational = _quotient(self._pair())
        if not self.root:  # equations have no functions
            rational += self._functions()
        return f"{rational}*i_" if cursor.match(_UNIT) else rational

    def _partial_fractions(self) -> str:
        """Read a factor in brackets, and write each `*den(x)` in it as a division."""
        self.cursor.expect("*")
        return self.cursor.bracketed("(").replace(f"*{self.rat}(", "/(")

    def _functions(self) -> str:
        """Read the factors outside the PolyRatFun that hold functions, such as `*f(x)^2/(g(x) + 1)`."""
        cursor = self.cursor
        start = cursor.offset
        while cursor.match(_OUTSIDE):
            cursor.items("(" if cursor.is_at("(") else "[")
            cursor.match(_EXPONENT)
        return cursor.text[start : cursor.offset].rstrip()

    def _pair(self) -> list[str]:
        where = self.cursor.where()
        arguments = self.cursor.items("(")
        if len(arguments) != 2:
            raise InputError("this function must have a numerator and a denominator", AGAIN, where())
        return arguments


def _head(label: Label) -> str:
    return label.head if isinstance(label, Call) else str(label)


def _quotient(pair: list[str]) -> str:
    return f"({pair[0]})/({pair[1]})"


def _joined(summands: list[_Summand]) -> Term:
    """Return the term whose coefficient is the sum of some summands of one master."""
    first = summands[0]
    by_power: dict[str, list[str]] = {}
    for summand in summands:
        if (summand.above, summand.below, summand.divisors) != (first.above, first.below, first.divisors):
            raise InputError("the terms of one element have different roots", AGAIN, summand.where())
        by_power.setdefault(summand.power, []).append(summand.rational)
    sums = {power: " + ".join(rationals) for power, rationals in by_power.items()}
    text = " + ".join(f"({total}){power}" if power else total for power, total in sums.items())
    return Term(first.master, text, first.where, first.above, first.below, first.divisors)
