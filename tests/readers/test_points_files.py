"""Files of points, as people and their programs save them."""

import contextlib
from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gfred.errors import InputError
from gfred.readers.points import PointsFile

POINTS = [{"s": 5, "m^2": Fraction(-1, 4)}, {"s": Fraction(7, 2), "m^2": 1500}]
SAVED = {
    "plain": "s,m^2\n5,-1/4\n7/2,1500\n",
    "windows": "\ufeffs,m^2\r\n5,-0.25\r\n3.5,1.5E+03\r\n,\r\n",
    "old mac, no last line end": "s,m**2\r5,-.25\r3.5,1500.",
    "european": "sep=;\ns;m^2;;\n5;-0,25;;\n;;;\n3,5;1500;;\n",
    "quoted": '"s", "m^2"\n"5", "-0,25"\n="7/2",\'1500\n',
    "tabs": "s\tm²\n5\t\u22121/4\n7 / 2\t1.5*^3\n",
    "aligned": "  s     m^2\n  5   -1/4   # the first\n3.5   1.5d3\n",
    "numpy": "# s m^2\n5.000000000000000000e+00 -2.500000000000000000e-01\n3.5e+00 1.5e+03\n",
    "pandas": ",s,m^2\n0,5,-0.25\n1,3.5,1500.0\n",
    "title": "2 points, for the paper\nPhase space,\n\ns,m^2\n# physical\n5,-1/4\n7/2,1500\n",
    "joined": "s,m^2\n5,-1/4\ns,m^2\n7/2,1500\n",
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("name", SAVED)
def test_all_give_the_same_points(name, encoding):
    Path("points.csv").write_bytes(SAVED[name].encode(encoding))
    file = PointsFile.read(Path("points.csv"), {})
    assert list(file) == POINTS and len(file) == 2


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "there is no point"),
        ("s,t\n", "there is no point"),
        ("1,2\n3,4\n", "p:1: this file has no header"),
        ("s,s\n1,2\n", "p:1: 's' is given twice"),
        ("s,t\n1,2\n3\n", "p:3: row 2 has no value for t"),
        ("s,t\n,2\n", "row 1 has no value for s"),
        ("s,t\n1,5,2,5\n", "in a column with no name"),
        ("s\n1,5\n", "'1,5' is not a number"),
        ("s,t\n3/7/2024,1\n", "is not a number"),
        ("s,t\n2024-03-07,1\n", "is not a number"),
        ("s,t\n07-Mar,1\n", "is not a number"),
        ("s,t\n(5),1\n", "is not a number"),
        ("s,t\n1 1/2,1\n", "is not a number"),
        ("s,t\n#DIV/0!,1\n1,2\n", "is not a"),
        ("s,t\n1,2\n#N/A,1\n", "is not a number"),
        ("s,t\n1,2\nnan,inf\n", "is not a number"),
        ("s,t\nnan,1\n3,1\n", "'nan' is not a number"),
        ("s\n1\n########\n3\n", "is not a number"),
        ("s,t\nnan,nan\n3,1\n", "'nan' is not a number"),
        ("# s t\n1 7\n# s t\n1 7\n# t s\n7 1\n", "p:5: this comment names the columns in another order"),
        ("s,t\n1/0,1\n", "divides by zero"),
        ('s,t\n"1,500",1\n', "thousands"),
        ("s;t\n1.500;0,5\n", "thousands"),
        ("s\n1e999999999\n", "past the limit"),
    ],
)
def test_what_is_in_doubt_is_refused(text, words):
    with pytest.raises(InputError) as error:
        PointsFile(text, "p", {})
    assert words in str(error.value)


@given(st.sampled_from(list(SAVED.values())), st.integers(0, 99), st.text('s,;"\t\n\r #/.e-015^=\0é', max_size=4))
def test_the_reader_survives_mutated_files(text, place, added):
    position = place % len(text)
    with contextlib.suppress(InputError):
        file = PointsFile(text[:position] + added + text[position + 1 :], "p", {})
        assert len(list(file)) == len(file) > 0
