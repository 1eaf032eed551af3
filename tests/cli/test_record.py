"""`gfred record`, and `apply` on its file: the bytes and the guards are those of `apply` on the family."""

import os
from pathlib import Path

import pytest
import truth
from recordings import recorded, two_families
from support import case, path_of, refusal, rules_file, run

import gfred

LOOP = case("loop")


def assert_same(problem, *option_lists, status=0):
    path = recorded(*problem)
    for options in option_lists:
        expected = run("apply", *problem, *options.split(), "-j1", status=status)
        assert run("apply", path, *options.split(), "-j1", status=status).stdout == expected.stdout, options
        assert expected.stdout or status


def test_amplitudes_of_several_families_in_a_basis():
    assert_same(
        two_families(),
        "",
        "-o -",
        "--format form",
        "--format mathematica --style feyncalc --at s=2,CF=4/3",
        "--at D=7/3,s=5,m=2,mu=3,CA=0 -o -",
        "--at d=7/3,s=5,m=2,CA=0 --prime 2^61-1 --format form",
        "--at d=7/3,s=5,m=2 --prime 1009 -o -",
        "--series 1 --at m^2=2 -o -",
        "--series 0 --at m=1/2,s=3 --prime 1009 --format mathematica",
        "--dimension 3-e --at s=1",
    )


@pytest.mark.parametrize("engine", ["rules", "elimination"])
def test_targets_with_repeats_zeros_and_masters(engine):
    targets = ["2,1,1,-1,0", "1,1,1,0,0", "1,0,0,0,0", "1,1,1,-3,0", "2,1,1,-1,0"]
    problem = [path_of("sunset_equal_mass"), *targets, "--engine", engine, "--masters", "factorizing"]
    assert_same(problem, "-o -", "--series 0 --format form", "--at d=4,s=3,m=1 -o -", "--at d=7,s=3,m=1 --prime 2^31-1")


def test_rules_set_values_and_a_dimension():
    assert_same([rules_file("bubble"), "3,2"], "-o -", "--at m1=1,m2=1")
    assert_same([LOOP, "0,0"], "-o -", "--series 0")
    Path("a.frm").write_text("Local [a+b] = ep*e_(mu,nu)*loop(2,1)*g(s + m2) + i_*loop(2,2);")
    problem = [LOOP, "--amplitude", "a.frm", "--set", "m2=s/3", "--dimension", "4-2*ep"]
    assert_same(problem, "--format form", "--format mathematica --at ep=1/5,s=2", "--series 0 -o -")


def test_the_mark_of_a_narrowed_survey_is_kept(monkeypatch):
    monkeypatch.setattr(
        "gfred.pipeline.planning.planner.narrowed", lambda families, *_: type(families).of(families.first)
    )
    assert '"may_have_spare_masters": true' in run("apply", recorded(LOOP, "2,1"), "-o", "-").stdout


def test_no_engine_and_no_family_file_is_used(monkeypatch):
    path = recorded(*two_families())
    for name in "two.yaml", "two.m", "two.basis":
        os.remove(name)
    monkeypatch.setattr("gfred.engines.record.SumGraph", None)
    monkeypatch.setattr("gfred.pipeline.planning.planner._from_families", None)
    assert "second =" in run("apply", path).stdout


def test_the_guards_of_a_special_point():
    path = recorded(case("vacuum_3d"), "2,1,1")
    assert "vanishes only because d = 3" in run("apply", path, "--at", "d=3").stderr
    assert "the factor m2 is zero" in refusal("apply", recorded(LOOP, "2,0"), "--at", "m2=0")
    Path("a.m").write_text("(d - 4)*Gamma[2 - d/2]*loop[1,1] + CF*Log[s]*loop[1,0] + loop[2,1]/(Log[s] - Log[m2])")
    path = recorded(LOOP, "--amplitude", "a.m")
    for at, words in ("d=4", "a zero multiplies 'Gamma"), ("s=1,CF=0", "a zero multiplies 'Log"), ("s=1,m2=1", "pole"):
        assert words in run("apply", path, "--at", at, status=2).stderr
        run("apply", LOOP, "--amplitude", "a.m", "--at", at, status=2)
    assert "cannot expand it" in refusal("apply", path, "--series", 0)


@pytest.mark.parametrize("term", ["(x - 1)*Gamma[x - 1]", "(s - x)*Gamma[s - x]", "((x^2 - 1)*CF + CA)*Log[x - 1]"])
def test_a_zero_from_several_parts_does_not_drop_a_function(term):
    Path("a.m").write_text(f"{term}*loop[1,1] + loop[1,0]")
    path = recorded(LOOP, "--amplitude", "a.m")
    assert "a zero multiplies" in run("apply", path, "--at", "x=1,s=1", status=2).stderr
    regular = "--at", "x=2,s=1"
    assert run("apply", path, *regular).stdout == run("apply", LOOP, "--amplitude", "a.m", *regular).stdout


def test_a_point_that_leaves_a_sector_undefined():
    Path("f.yaml").write_text(
        "{name: f, loop_momenta: [k], external_momenta: [v], kinematics: {v^2: 1},"
        " propagators: [k^2 - m2, 2*k.v + w, -2*k.v + u]}"
    )
    problem = ["f.yaml", "1,1,1"]
    assert_same(problem, "--at w=1,u=-1", status=3)
    assert_same(problem, "--at w=1,u=2")


@pytest.mark.parametrize(
    "options",
    [
        "2,1",
        "--targets x",
        "--amplitude x",
        "--basis x",
        "--set s=1",
        "--masters dots",
        "--engine rules",
        "--alias D=d",
    ],
)
def test_what_shapes_a_reduction_is_refused_for_a_recording(options):
    assert "already recorded" in refusal("apply", recorded(LOOP, "2,1"), *options.split())


@pytest.mark.parametrize("options", ["--at s=1", "--prime 7", "--series 0", "--format form", "--style fire"])
def test_what_belongs_to_a_table_is_refused_by_record(options):
    assert f"Give {options.split()[0]} to `gfred apply`" in refusal("record", LOOP, "2,1", "-o", "x", *options.split())
    assert not Path("x").exists()


def test_other_refusals():
    assert "Add -o FILE" in refusal("record", LOOP, "2,1")
    Path("a.m").write_text("eps*m1*bubble[2,1]")
    path = recorded(path_of("bubble"), "--amplitude", "a.m")
    assert "Make it again with --dimension 4-2*eps" in refusal("apply", path, "--series", 0)
    assert "odd power of m1" in run("apply", path, "--at", "m1^2=2", status=2).stderr
    assert "this is a recording" in refusal("equations", path)
    assert "replace an input" in refusal("apply", path, "-o", path)
    path = recorded(path_of("bubble"), "--amplitude", "a.m", "--dimension", "4-2*eps")
    assert "made with --dimension 4-2*eps" in refusal("apply", path, "--dimension", "6-2*eps")


def test_a_regulator_keeps_the_meaning_with_which_it_was_read():
    Path("a.m").write_text("loop[2,1]/ep")
    path = recorded(LOOP, "--amplitude", "a.m")
    assert "Record again with --dimension 4-2*ep" in refusal("apply", path, "--series", 0)
    assert_same([LOOP, "--amplitude", "a.m"], "--series 0 --at ep=2")
    Path("basis").write_text("g = eps*loop[2,1];")
    assert_same([LOOP, "1,1", "--basis", "basis"], "--series 0", "--dimension 4-2*eps")
    assert "were read with d = 4 - 2*eps" in refusal("apply", path, "--dimension", "6-2*eps")


def test_the_python_api():
    arguments = {"integrals": [(2, 1), (2, 1)], "amplitudes": "zero = 0*loop[1,1]; a = s*loop[2,2];"}
    fresh = gfred.record_reduction(LOOP, **arguments)
    gfred.save_recording(fresh, "loop.rec")
    loaded = gfred.load_recording("loop.rec", jobs=2)
    assert (loaded.symbols, loaded.targets, loaded.masters) == (fresh.symbols, fresh.targets, fresh.masters)
    values = loaded.evaluate([[101, 5, 7]], truth.PRIME)
    assert (values == fresh.evaluate([[101, 5, 7]], truth.PRIME)).all() and not values[0, 2].any()
    expected = gfred.reduce_integrals(LOOP, **arguments, at={"d": 101, "m2": 5, "s": 7}, prime=truth.PRIME)
    assert dict(zip(loaded.masters, values[0, 3].tolist())) == expected.amplitudes["a"]
    for source in fresh, loaded, "loop.rec":
        table = gfred.reduce_integrals(source, series=0)
        assert table.amplitudes == gfred.reduce_integrals(LOOP, **arguments, series=0).amplitudes
    with pytest.raises(gfred.GfredError, match="`integrals` shapes a reduction"):
        gfred.reduce_integrals(loaded, [(1, 1)])
    with pytest.raises(gfred.GfredError, match="takes a Recording"):
        gfred.save_recording(expected, "x.rec")
