"""Factors that gfred does not look into: functions such as SMP["e"] or delta(i1,i2), and powers such as mu^(2*eps).

Such a factor is a spectator, and stands in the algebra as a variable of its own. That is right only if nothing in it is
integrated over. So its text is taken apart into `Piece`s, and these are checked:

    Log[1 - s/m2]     under --at s=2 becomes Log[1 - 2/m2]
    FVD[k, mu]        is refused if k is a loop momentum
    Log[A[1,1]]       is refused, since it is not linear in the integrals
    lop[1,1]          is refused as a misspelt integral, if a family has two indices

Only names, numbers, strings, arithmetic, lists and rules may occur, so the text can do no harm where it is written.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

from gfred import limits
from gfred.algebra.arithmetic import base_and_power
from gfred.algebra.substitutions import other_power_error
from gfred.errors import InputError, quoted
from gfred.family.families import Families
from gfred.integrals.wording import Function, Kind, Piece, Wording
from gfred.readers.aliases import BRACKETED_NAME, WRITTEN_NAME, in_ascii, own_name, without_marks
from gfred.readers.spellings import Roster

# With Mathematica's precision, 1.5`20, and its power of ten, 1.5*^-3.
NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:`{1,2}[0-9.]*+)?(?:(?:[eE]|\*\^)[+-]?[0-9]+)?"
STRING = r'"[ !#-\[\]-~]*+"'  # of printable ASCII, with no backslash
_PIECE = re.compile(
    rf"(?P<space>\s++)|(?P<name>{WRITTEN_NAME})|(?P<literal>{NUMBER}|{STRING})|(?P<sign>->|[-+*/^.,{{}}()\[\]])|.",
    re.DOTALL,
)
_BRACKETED_NAME = re.compile(BRACKETED_NAME)
_BRACKET = re.compile(r'"[^"\n]*+"|[\[\](){}]')
_EXPONENT = re.compile(r"\^(?P<bracket>\()?(?P<power>-?[0-9]{1,4}+)(?(bracket)\))(?![0-9.^])")
_CALL_START = re.compile(r"\s*+[\[(]")
_CLOSING = {"(": ")", "[": "]", "{": "}"}

# In FeynCalc's LorentzIndex[mu, D], the D says which space the index is in. It takes no value, and is not expanded.
_TAGGED_WITH_DIMENSION = {"LorentzIndex", "Momentum", "CartesianIndex", "CartesianMomentum", "DiracGamma", "PauliSigma"}
# In these, a name is an index or a label. The d of SUNF[a, b, d] is not the dimension.
_OF_LABELS = re.compile(
    "SUN(?:F|D|T|TF|F?Delta|F?Index)|SDF?|(?:MT|GA|LC)D?|(?:Lorentz|Cartesian)Index|Subscript|[de]_"
)
_DUMMY_INDEX = re.compile(r"\bN[0-9]++_\?")
_DIRAC_MATRICES = {"g_", "gi_", "g5_", "g6_", "g7_"}
# Mathematica would run these when it reads a result.
COMMANDS = re.compile(
    "Run.*|StartProcess|Get|Needs|Put.*|Save|DumpSave|Import|Export|Read.*|Write.*|Open.*|.*File|.*Directory|URL.*"
    "|Install|Link.*|Library.*|External.*|Socket.*|Cloud.*|SendMail|SystemOpen|ToExpression|Symbol|Uncompress"
    "|Set|SetDelayed|Unset|Clear.*|Remove|Quit|Exit|Abort|Print"
)
_PROJECT = "Project the amplitude onto scalars first, and write each scalar product outside any function."


def end_of_brackets(text: str, start: int) -> int:
    """Return the offset after the partner of the bracket at `start`."""
    expected = []
    for match in _BRACKET.finditer(text, start, start + limits.FUNCTION_LENGTH.most):
        mark = match[0]
        if mark in _CLOSING:
            expected.append(_CLOSING[mark])
            limits.NESTING.check(len(expected))
        elif mark[0] != '"' and mark != expected.pop():
            break
        if not expected:
            return match.end()
    else:
        limits.FUNCTION_LENGTH.check(len(text) - start)
    raise InputError("this bracket is never closed", "Add its partner.")


class FunctionReader:
    """A reader of the functions in one text.

    `values` has the text that takes the place of a name in their arguments, or of a power such as m^2.
    """

    def __init__(self, roster: Roster, values: Mapping[str, str], loop_momenta: Collection[str], is_form: bool) -> None:
        self.roster = roster
        self.values = values
        self.loop_momenta = loop_momenta
        self.is_form = is_form
        # Aliases such as k[1]=k1 and SMP["m_t"]=mt, which make a name of a whole call.
        calls = [theirs for theirs in roster.wording.aliases if theirs[-1] in ")]" and not _is_name(theirs)]
        spaced = [r"\s*+".join(re.escape(match[0]) for match in _PIECE.finditer(call)) for call in calls]
        self.aliased_call = re.compile(rf"(?<![A-Za-z_$])(?:{'|'.join(spaced)})") if calls else None

    def with_aliased_calls(self, text: str) -> str:
        """Return a text with a name in place of each call that has an alias."""
        return self.aliased_call.sub(self._alias_of, text) if self.aliased_call else text

    def _alias_of(self, call: re.Match[str]) -> str:
        return self.roster.wording.ours("".join(call[0].split()))

    def read(self, text: str, is_compound: bool, is_users: bool = True) -> tuple[Function, list[str]]:
        """Return the function of a text, and the names that it depends on, before any got their values.

        Unless the text `is_users`, it has gfred's own names.
        """
        limits.FUNCTION_LENGTH.check(len(text))
        if dummy := _DUMMY_INDEX.search(text):
            cause = f"{quoted(dummy[0])} is a summed index of FORM's, whose meaning ends with its term"
            raise InputError(cause, "Contract it first, or leave out the statement `Sum`.")
        names: list[str] = []
        pieces = self._with_values(text, names, is_users)
        if loop_momentum := next((name for name in names if name in self.loop_momenta), None):
            raise InputError(f"this factor holds the loop momentum {quoted(loop_momentum)}", _PROJECT)
        brackets = {piece.text for piece in pieces if piece.kind is Kind.OPEN}
        is_from_form = "[" not in brackets if brackets else self.is_form
        return Function(tuple(pieces), is_from_form, is_compound), names

    def _with_values(self, text: str, names: list[str], is_users: bool) -> list[Piece]:
        """Return the pieces of a text with values in place of names, and add the names that it has to `names`."""
        pieces: list[Piece] = []
        heads: list[str] = []  # of the brackets that are open; "" for one that is no call
        last = Piece(Kind.OTHER, "(")  # but for spaces
        replaced = 0  # the offset up to which a value has replaced the text
        for piece, end in self._pieces(text, is_users):
            if end <= replaced and piece.kind is Kind.OTHER:  # the exponent of m^2
                continue
            if piece.kind is Kind.HEAD:
                piece = self._head(piece.text, text, end)
            if piece.text in _CLOSING:
                heads.append(self.meaning_of(last.text) if last.kind is Kind.HEAD else "")
            elif piece.text in _CLOSING.values():
                heads.pop()
            is_tag = last.text == "," and bool(heads) and heads[-1] in _TAGGED_WITH_DIMENSION
            value = None
            is_label = _OF_LABELS.fullmatch(next(filter(None, reversed(heads)), ""))
            if piece.kind is Kind.NAME and not is_tag and (not is_label or piece.text in self.loop_momenta):
                names += self._names_within(piece.text)
                value, replaced = self._value_of(piece.text, text, end)
            if value is None:
                pieces.append(piece)
            else:
                value = _bracketed(value, last, after=text[replaced:].lstrip()[:1])
                pieces += self._with_values(value, names, is_users=False)
            if piece.kind is not Kind.SPACE:
                last = piece
        return pieces

    def _value_of(self, name: str, text: str, end: int) -> tuple[str | None, int]:
        """Return the value, if any, of the name that ends at this offset; and the end of the text that it replaces."""
        key = next((key for key in self.values if base_and_power(key)[0] == name), None)
        if key is None or key == name:
            return self.values.get(name), end
        exponent = _EXPONENT.match(text, end)
        power, rest = divmod(int(exponent["power"]) if exponent else 1, base_and_power(key)[1])
        if rest or not exponent:
            raise other_power_error(key, "this function", None)
        if power == 1:
            return self.values[key], exponent.end()
        return f"({self.values[key]})^" + (f"({power})" if power < 0 else str(power)), exponent.end()

    def _names_within(self, name: str) -> list[str]:
        """Return a name. FORM's users often let [d-4] stand for d - 4, so the names in such a one count too."""
        if not name.startswith("["):
            return [name]
        return [self.roster.wording.ours(inner) for inner in re.findall(WRITTEN_NAME, name)]

    def _pieces(self, text: str, is_users: bool) -> Iterator[tuple[Piece, int]]:
        """Yield the pieces of a text, each with its end. Refuse what is not an expression.

        The user's names are renamed, and those in a value are gfred's already.
        """
        are_calls: list[bool] = []  # for each bracket that is open
        last = Piece(Kind.OTHER, "(")
        is_complete = False  # whether an operand has just ended
        gap = ""
        at = 0
        while at < len(text):
            may_be_name = not is_complete and last.kind is not Kind.HEAD and last.text != "["  # x[[1]] is a part
            match = _BRACKETED_NAME.match(text, at) if may_be_name else None
            kind = "bracketed" if match else None
            if not match and is_users and self.aliased_call and (match := self.aliased_call.match(text, at)):
                kind = "aliased"
            match = match or _PIECE.match(text, at)
            assert match is not None
            kind, written, at = kind or match.lastgroup, match[0], match.end()
            if kind == "space":
                gap = "" if "\n" in written else " "
                continue

            is_call = written in "([" and (last.kind is Kind.HEAD or (written == "[" and last.kind is Kind.CLOSE))
            starts_operand = kind in ("name", "literal", "bracketed", "aliased") or (written in "({" and not is_call)
            is_closing = written in _CLOSING.values()
            if starts_operand and is_complete and not self.is_form:
                yield Piece(Kind.TIMES, gap or " " * (kind != "sign" and last.text[-1].isalpha())), match.start()
            elif kind is None or not _may_follow(written, last, is_complete, is_call, starts_operand):
                remedy = "A function may hold names, numbers, strings, arithmetic, lists and rules."
                raise InputError(f"{quoted(written)} has no place in this function", remedy)
            elif gap and not is_call:
                yield Piece(Kind.SPACE, gap), match.start()

            if kind == "name" and self._is_head(written, text, at):
                last = Piece(Kind.HEAD, written)
            elif kind == "name":
                last = Piece(Kind.NAME, own_name(written, self.roster.wording) if is_users else written)
            elif kind == "aliased":
                last = Piece(Kind.NAME, self._alias_of(match))
            elif kind == "bracketed":
                last = Piece(Kind.NAME, self.roster.wording.ours(written))
            elif written in _CLOSING:
                are_calls.append(is_call)
                last = Piece(Kind.OPEN if is_call else Kind.OTHER, written)
            else:
                last = Piece(Kind.CLOSE if is_closing and are_calls.pop() else Kind.OTHER, written)
            is_complete = is_closing or (kind != "sign" and last.kind is not Kind.HEAD)
            gap = ""
            yield last, at

    def _is_head(self, name: str, text: str, end: int) -> bool:
        """Tell whether the name that ends at this offset is that of a function."""
        following = _CALL_START.match(text, end)
        if following is None:
            return False
        return following[0][-1] == "[" or is_round_call(name, text, end, self.is_form)

    def meaning_of(self, head: str) -> str:
        """Return gfred's name for a head, by which it is checked."""
        wording = self.roster.wording
        return wording.aliases.get(head) or wording.ours(without_marks(head))

    def _head(self, written: str, text: str, end: int) -> Piece:
        """Return the checked head that ends at this offset.

        It stays as it was written, since \\[Gamma][x] is not Gamma[x], and an alias D=d says nothing about d[a,b,c].
        Only the p of p(mu) is renamed, if it is a momentum of a family.
        """
        meaning = self.meaning_of(written)
        self._check_head(meaning, text, end)
        is_momentum = any(meaning in member.vectors for member in self.roster.members)
        return Piece(Kind.HEAD, own_name(written, self.roster.wording) if is_momentum else in_ascii(written))

    def _check_head(self, head: str, text: str, end: int) -> None:
        """Refuse a function that cannot be a spectator. Its name ends at this offset."""
        start = end + len(text[end:]) - len(text[end:].lstrip())
        body = text[start + 1 : end_of_brackets(text, start) - 1]
        if self.roster.is_integral(head, body):
            remedy = "An amplitude is a sum of coefficients times single integrals."
            raise InputError("this is not linear in the integrals, since one stands in a function or a power", remedy)
        if head in self.loop_momenta:
            raise InputError(f"the momentum {quoted(head)} has an open index", _PROJECT)
        if head in _DIRAC_MATRICES:
            raise InputError(f"{head} does not commute, and a spectator must", "Take the traces first.")
        if COMMANDS.fullmatch(head) and text[start] == "[":
            raise InputError(f"{quoted(head)} is a command of Mathematica's, and no factor", "Remove it.")


def read_again(
    text: str, is_from_form: bool, is_compound: bool, families: Families, values: Mapping[str, str]
) -> tuple[Function, list[str]]:
    """Return the function of a text that gfred has kept, with some values put in, and the names that it had."""
    at = 0  # in an amplitude, the parser has matched the brackets before the reader gets a function
    while bracket := _BRACKET.search(text, at):
        if bracket[0] in _CLOSING.values():
            raise InputError("a bracket in this function has no partner", "Add its partner.")
        at = end_of_brackets(text, bracket.start()) if bracket[0] in _CLOSING else bracket.end()
    roster = Roster(replace(families, wording=Wording()))
    try:
        function, names = FunctionReader(roster, values, (), is_form=False).read(text, is_compound, is_users=False)
    except InputError:  # f(a + b) is a function only in FORM, and `2 s` is a product only elsewhere
        if not is_from_form:
            raise
        function, names = FunctionReader(roster, values, (), is_form=True).read(text, is_compound, is_users=False)
    if not function.pieces or function.pieces[-1].text in ("->", *"+-*/^.,"):
        raise InputError("this function is not complete", "Complete it.")
    return function._replace(is_from_form=is_from_form), names


def is_round_call(name: str, text: str, end: int, is_form: bool) -> bool:
    """Tell whether `name(...)`, whose name ends at this offset, is a function, as in FORM, and not a product.

    Mathematica reads a product. So in a text with square brackets it is a function only where no one would mean that.
    """
    if is_form or name.endswith("_"):
        return True
    start = text.index("(", end)
    if start > end:
        return False
    body = text[start + 1 : end_of_brackets(text, start) - 1]
    outline = body
    while (shorter := re.sub(r"[\[({][^\[\](){}]*+[\])}]", "#", outline)) != outline:
        outline = shorter
    if "," in outline or re.fullmatch(r"\s*+\w++\s*+", body):
        return True
    cause = f"{quoted(f'{name}({body})')} may be a function, as in FORM, or a product, as in Mathematica"
    raise InputError(cause, "Write * for a product, and square brackets for a function.")


def _is_name(text: str) -> bool:
    return bool(re.fullmatch(WRITTEN_NAME, text) or _BRACKETED_NAME.fullmatch(text))


def _may_follow(written: str, last: Piece, is_complete: bool, is_call: bool, starts_operand: bool) -> bool:
    """Tell whether a token may stand where it does."""
    if is_call or written in "+-":
        return True
    if starts_operand:
        return not is_complete
    if written in _CLOSING.values():
        return is_complete or last.kind is Kind.OPEN or last.text == "{"
    return is_complete and written != "["


def _bracketed(value: str, before: Piece, after: str) -> str:
    """Return a value in brackets, unless it is a whole argument, or a whole number that cannot join another."""
    is_argument = before.text in (*_CLOSING, ",") and after in (*_CLOSING.values(), ",")
    is_safe_number = value.isdigit() and before.kind is not Kind.TIMES and "." not in (before.text, after)
    return value if is_argument or is_safe_number else f"({value})"
