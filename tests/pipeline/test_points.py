"""`--points`: each row has the table that `--at` gives."""

import gzip
import json
import random
import re
import weakref
from fractions import Fraction
from pathlib import Path

import pytest
import sympy
import truth
from recordings import recorded, two_families
from support import case, combined, form, keys_of, mathics, needs_form, needs_mathics, path_of, refusal, run

import gfred
from gfred.blackbox.points import runs
from gfred.pipeline import replaying

LOOP = case("loop")


def write_points(header, *rows):
    Path("points.csv").write_text("\n".join([header, *rows]) + "\n")
    return "--points", "points.csv"


def tables(*arguments, status=0):
    result = json.loads(run("apply", *arguments, "-o", "-", "-j1", status=status).stdout)
    assert (result["format"], result["version"]) == ("gfred-tables", 1)
    return result["tables"]


def assert_as_at(problem, header, rows, options="", source=None):
    found = tables(*([source] if source else problem), *write_points(header, *rows), *options.split())
    assert len(found) == len(rows)
    for row, table in zip(rows, found):
        at = ",".join(map("=".join, zip(header.split(","), row.split(","))))
        assert table == json.loads(run("apply", *problem, "--at", at, *options.split(), "-o", "-", "-j1").stdout)


@pytest.fixture
def only_together(monkeypatch):
    """No point may take the way of `--at` from a recording."""
    monkeypatch.setattr(replaying, "evaluate", None)


@pytest.mark.parametrize(
    ("header", "options"),
    [
        ("d,s,m", ""),
        ("s,m^2,CF", "--series 1"),
        ("m,s,mu", "--series 0 --prime 2^50-27 --at CA=3"),
        ("D,s,CF", "--prime 2^61-1 --at m=2/3"),
        ("e,m,s", "--dimension 4-2*e"),
    ],
)
def test_amplitudes_with_spectators(header, options, only_together):
    problem = two_families()
    rows = ["7/3,5,-2/9", "-11/17,0.125,1003", "101/7,3,8"]
    assert_as_at(problem, header, rows, options, source=recorded(*problem))


def test_from_a_family_and_with_symbols_left_free():
    assert_as_at([LOOP, "3,1", "0,0"], "s,m2", ["1,2", "3,4"], "--series 0")
    assert_as_at([LOOP, "0,0"], "s,m2,d", ["1,2,3"])
    assert_as_at([LOOP, "3,1"], "s", ["1", "2"], "--at d=7/3")
    assert_as_at([LOOP, "2,0"], "s,m2,d", ["1,1,4", "3,5,8"], "--prime 2")


def test_a_sum_of_independent_identities_vanishes_at_each_point(only_together):
    family = gfred.load_family(path_of("sunset"))
    points = [truth.random_point(family.symbols, seed) for seed in range(3)]
    relations = [list(truth.Identities(keys_of("sunset"), point).at((2, 1, 1, -1, 0))) for point in points]
    recording = gfred.record_reduction(family, sorted({a for some in relations for one in some for a in one}))
    for some, table in zip(relations, gfred.reduce_at_points(recording, points), strict=True):
        rows = {a: {b: truth.residue(sympy.Rational(str(c))) for b, c in row.items()} for a, row in table.items()}
        assert any(rows.values()) and not any(combined(relation, rows) for relation in some)


def test_many_points_against_a_closed_form_and_with_more_cores(only_together, monkeypatch):
    monkeypatch.setattr(runs, "_MOST_SETS", 2)
    monkeypatch.setattr(runs, "_LONG_WORK", 0)
    chance = random.Random(0)
    masses = [Fraction(chance.randint(1, 10**n), chance.randint(1, 10**n)) for n in range(1, 71)]
    options = [LOOP, "3,0", *write_points("m2", *map(str, masses)), "--at", "s=1", "--series", 2]
    for m2, table in zip(masses, tables(*options), strict=True):
        assert (
            table["reductions"][0]["terms"][0]["coefficient"] == f"({-1 / (2 * m2**2)})*eps + ({1 / (2 * m2**2)})*eps^2"
        )
    plain = run("apply", *options, "-o", "-", "-j1").stdout_bytes
    assert gzip.decompress(run("apply", *options, "-o", "-", "-j3", "--compress").stdout_bytes) == plain


def test_points_are_taken_and_dropped_group_by_group(monkeypatch):
    monkeypatch.setattr(runs, "_MOST_SETS", 1)
    sizes = []
    original = runs.Runs.residues
    monkeypatch.setattr(runs.Runs, "residues", lambda *given: sizes.append(len(given[1])) or original(*given))
    points = [{"d": 10**6 + n, "s": 1, "m2": 7} for n in range(100)]
    results = gfred.reduce_at_points(gfred.record_reduction(LOOP, [(2, 1)]), points, prime=truth.PRIME)
    first = weakref.ref(next(results))
    assert sizes == [16]
    assert sum(1 for _ in results) == 99 and max(sizes) == 16 and first() is None


@pytest.mark.parametrize("options", ["", "--prime 2^61-1"])
def test_a_step_that_divides_by_zero_does_no_harm(options):
    Path("basis").write_text("loop[2,1]\nloop[2,0]")
    problem = [LOOP, "2,2", "3,1", "--basis", "basis"]  # the way there divides by d - 2 and d - 3
    assert_as_at(problem, "d,s,m2", ["3,1,2", "7/3,1,2", "2,1,2", "3,5,7"], options)
    assert_as_at([path_of("bubble"), "2,1"], "d,s,m1,m2", ["7/3,0,1,2", "5,3,2,2"], options)


def test_residues_at_such_a_point_of_a_large_recording_need_no_reconstruction(only_together, monkeypatch):
    monkeypatch.setattr(runs, "_LONG_WORK", 0)
    Path("basis").write_text("loop[2,1]\nloop[2,0]")
    assert_as_at([LOOP, "2,2", "--basis", "basis"], "d,s,m2", ["3,1,2", "7/3,5,7"], "--prime 2^61-1")


def test_a_special_d_needs_no_reconstruction(only_together):
    Path("basis").write_text("loop[2,1]\nloop[2,0]")
    assert_as_at([LOOP, "2,2", "--basis", "basis"], "s,m2", ["1,2", "5,7"], "--at d=3")


@pytest.mark.parametrize("options", ["--series 0", "--series 0 --prime 101"])
def test_a_divisor_that_starts_later_at_one_point_brings_a_term_into_the_series(options):
    Path("a.m").write_text("amp = (d-4)/(d-4+s-1)*loop[1,1] + s*loop[1,0];")
    found = tables(LOOP, "--amplitude", "a.m", "--at", "m2=2", *write_points("s", "1", "3"), *options.split())
    assert [[term["coefficient"] for term in table["amplitudes"][0]["terms"]] for table in found] == [
        ["(1)", "(1)"],
        ["(3)"],
    ]


@pytest.mark.parametrize("order", [-1, 0])
def test_series_at_special_kinematics_have_all_their_terms_and_poles(order):
    Path("basis").write_text("2,2")
    bubble = path_of("bubble")
    assert_as_at([bubble, "1,1", "--basis", "basis"], "m1,m2,s", ["1,1,2", "1,2,7"], f"--series {order}")
    (entry,) = tables(bubble, "3,0", *write_points("m1,m2,s", "0,1,5"), "--series", order, status=3)
    assert "reductions" not in entry


def test_a_special_d_does_not_hide_a_value_that_depends_on_the_direction():
    Path("a.m").write_text("amp = (d-4)/(d-4+s-1)*loop[1,1] + s*loop[1,0];")
    found = tables(LOOP, "--amplitude", "a.m", "--at", "m2=2,d=4", *write_points("s", "1", "3"), status=3)
    assert ["reductions" in table for table in found] == [False, True]


def test_a_generator_may_use_one_dict_again():
    point = {"d": 3, "s": 1}
    points = (point.update(m2=m2) or point for m2 in (2, 3))
    found = gfred.reduce_at_points(gfred.record_reduction(LOOP, [(2, 0)]), points)
    assert [table.point["m2"] for table in found] == [2, 3]


SINGULAR = "s,m2", "1,2", "4,1", "3,0", "5,1/2"


@pytest.mark.parametrize("is_long", [False, True])
@pytest.mark.parametrize("options", ["--at d=7/3", "--series 0", "--at d=9 --prime 1009", "--at d=9 --prime 2^61-1"])
def test_a_singular_point_is_reported_by_its_row(options, is_long, monkeypatch):
    if is_long:
        monkeypatch.setattr(runs, "_LONG_WORK", 0)
        monkeypatch.setattr(replaying, "evaluate", None)
    result = run("apply", LOOP, "2,1", *write_points(*SINGULAR), *options.split(), "-o", "out.json", status=3)
    assert re.search("points.csv: row 2: the reduction .*has a pole", result.stderr) and "2 of the 4" in result.stderr
    entries = json.loads(Path("out.json").read_text())["tables"]
    assert [entry.get("row") for entry in entries] == [None, 2, 3, None]
    assert ["reductions" in entry for entry in entries] == [True, False, False, True]
    assert entries[2]["point"]["m2"] == "0"

    first, second, _, last = gfred.load_tables("out.json", family=LOOP)
    assert isinstance(second, gfred.GfredError) and "has a pole" in str(second)
    gfred.save_table(last, "last.json")
    assert (
        Path("last.json").read_text()
        == run("apply", LOOP, "2,1", "--at", "s=5,m2=1/2", *options.split(), "-o", "-").stdout
    )
    assert first.point["s"] == 1
    with pytest.raises(gfred.GfredError, match="load_tables"):
        gfred.load_table("out.json")


def test_the_guards_name_the_row():
    result = run("apply", case("vacuum_3d"), "2,1,1", *write_points("d", "5", "3"), "-q")
    assert result.stderr.startswith("gfred: row 2: the coefficient") and "# row 2: --at d=3\n" in result.stdout
    Path("a.m").write_text("loop[1,1]/(CF - 1)")
    entries = tables(LOOP, "--amplitude", "a.m", *write_points("CF,s,m2", "1,1,1", "2,1,1", "1,2,2"), status=3)
    assert ["singular" in entry for entry in entries] == [True, False, True]
    entries = tables(LOOP, "2,1", *write_points("s,m2,d", "1/7,1,1", "2,1,1"), "--prime", 7, status=3)
    assert "unlucky" in entries[0]["singular"] and entries[1]["prime"] == 7


def test_wrong_points_are_refused_before_the_work(monkeypatch):
    monkeypatch.setattr("gfred.cli.replaying.recording", None)
    for header, options, words in [
        ("s,mm2", [], "points.csv:1: 'mm2' is not a symbol"),
        ("s,m2", ["--at", "s=1"], "s has a value both"),
        ("s,m2", ["--prime", 7], "d is not"),
        ("s,d", ["--series", 0], "leaves no value to d"),
    ]:
        assert words in refusal("apply", LOOP, "2,1", *write_points(header, "1,2"), *options)
    assert "replace an input" in refusal("apply", LOOP, "2,1", "--points", "points.csv", "-o", "points.csv")


def test_points_of_a_program_are_checked():
    recording = gfred.record_reduction(LOOP, [(2, 1)])
    for points, words in ([], "no point"), ([[1, 2]], "a list of dicts"), ([{"s": 1}, {"m2": 1}], "the same symbols"):
        with pytest.raises(gfred.GfredError, match=words):
            list(gfred.reduce_at_points(recording, points))
    write_points("m2", "2")
    (table,) = gfred.reduce_at_points(recording, "points.csv", at={"d": 3, "s": "1/2"})
    assert table.point == {"d": 3, "m2": 2, "s": Fraction(1, 2)}


TADPOLES = "m2", "2", "0", "1/3"  # loop[2,0] is (1 - eps)/m2 times loop[1,0]


@needs_form
def test_form_reads_each_point():
    Path("a.m").write_text("amp = CF*loop[2,0];")
    options = "--amplitude", "a.m", *write_points(*TADPOLES), "--at", "s=1", "--series", 1
    run("apply", LOOP, "2,0", *options, "--format", "form", "-o", "t.h", status=3)
    printed = form("""
#include- t.h # points
#do i = 1, `POINTS'
  #include- t.h # point`i'
  #if `SINGULAR' == 0
    #include- t.h # declarations`i'
    #include- t.h # amplitudes`i'
    Local F`i' = loop(2,0);
    #include- t.h # reductions`i'
    Print F`i', amp;
    .store
  #endif
#enddo
.end
""")
    assert "F1=loop(1,0)*eps*rat(-1,2)+loop(1,0)*rat(1,2);" in printed
    assert "F2" not in printed and "rat(3*CF,1)" in printed and "rat(-3,1)" in printed
    for include in "t.h", "t.h # reductions2":
        with pytest.raises(AssertionError, match=r"several points|Row 2 is singular"):
            form(f"#include- {include}\n.end\n")


@needs_mathics
@pytest.mark.slow
def test_mathics_reads_the_list():
    options = *write_points(*TADPOLES), "--at", "s=1", "--series", 1
    run("apply", LOOP, "2,0", *options, "--format", "mathematica", "-o", "t.m", status=3)
    program = 't = Get["t.m"]; Print[{Length[t], t[[2]], Expand[(loop[2,0] /. t[[3]]) - 3 (1 - eps) loop[1,0]]}]'
    assert mathics(program).strip() == "{3, $Failed, 0}"
