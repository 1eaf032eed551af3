"""A job's `numerical_points`."""

import re
from fractions import Fraction
from pathlib import Path

import pytest
from kira_folders import configuration, job, masters, write
from support import keys_of, refusal, run

PRIME = 9223372036854771977
POINTS = (
    f"prime {PRIME}\nd m1 m2 s\n11111 -3 2 1/6\n7 5 2 1\n9 2/3 2 1\n\n# a small one\nprime 1009\nd m1 m2 s\n8 3 1 5\n"
)


def bubble(points=POINTS, one=None, **keys):
    write(configuration(keys_of("bubble"), one=one))
    keys = {"numerical_points": "numerics", "run_initiate": True} | keys
    write({"target": "bubble[2,0]\nbubble[1,0]\nbubble[0,0]\n", "numerics": points})
    write({"jobs.yaml": job("bubble", exports=(), **keys)})


def modulo(x, prime):
    return Fraction(x).numerator * pow(Fraction(x).denominator, -1, prime) % prime


def expected(prime, *points):
    """Return the text of a file, without spaces. The tadpole with a dot is (d - 2)/(2 m1^2) times that without."""
    entries = []
    for d, m1, *rest in points:
        values = ",".join(str(modulo(x, prime)) for x in (d, m1, *rest))
        c = modulo((d - 2) / (2 * Fraction(m1) ** 2), prime)
        entries.append(f"{{{{{values}}},{{bubble[2,0]->+bubble[1,0]*{c},bubble[0,0]->0}}}}")
    return "{" + ",".join([str(prime), *entries]) + "}"


def result(prime, number=0):
    return re.sub(r"\s", "", Path(f"results/bubble/numerics_{prime}_{number}.m").read_text())


def test_each_prime_has_its_files():
    bubble(numerical_points={"file": "numerics", "points_per_output_file": 2})
    run("kira", "jobs.yaml")
    assert result(PRIME) == expected(PRIME, (11111, -3, 2, "1/6"), (7, 5, 2, 1))
    assert result(PRIME, 1) == expected(PRIME, (9, "2/3", 2, 1))
    assert result(1009) == expected(1009, (8, 3, 1, 5))
    assert list(masters("results/bubble/masters.final")) == ["bubble[1,0]"]
    run("kira", "jobs.yaml")  # the folder's state has these files now

    bubble(numerical_points={"file": "numerics", "points_per_output_file": 3})
    run("kira", "jobs.yaml")
    assert [path.suffix for path in Path("results/bubble").glob(f"numerics_{PRIME}_1.*")] == [".outdated"]


def test_values_of_the_call_and_the_symbol_that_is_one():
    bubble("prime 1009\nd m1\n8 3\n", one="s")
    assert "no value for m2" in refusal("kira", "jobs.yaml", "--silent")
    run("kira", "jobs.yaml", "-sm2=4")
    assert result(1009) == expected(1009, (8, 3))
    assert "another value by --set_value" in refusal("kira", "jobs.yaml", "-sm1=4")
    bubble("prime 1009\nd m1\n8 3\n", one="m1")
    run("kira", "jobs.yaml", "-sm2=4", "-ss=7")
    assert result(1009) == expected(1009, (8, 3))


def test_a_singular_point_is_left_out():
    bubble("prime 1009\nd m1 m2 s\n8 0 1 5\n8 3 1 5\n")
    assert "numerics:3: the reduction of bubble[2,0] has a pole" in run("kira", "jobs.yaml", status=3).stderr
    assert result(1009) == expected(1009, (8, 3, 1, 5))


@pytest.mark.parametrize(
    ("points", "words"),
    [
        ("d s\n1 2\n", "before the first prime"),
        ("prime 8\nd\n1\n", "not prime"),
        ("prime 7\nd t\n1 2\n", "'t' is not in kinematic_invariants"),
        ("prime 7\nd s\n1\n", "numerics:3: this point has 1 values"),
        ("prime 7\nd s\n1 1/7\n", "divides a denominator"),
        ("prime 7\nd s\n1 2\nprime 7\nd s\n1 3\n", "has a block already"),
        ("prime 7\nd s\n1 2\nprime 11\ns d\n1 3\n", "the same symbols"),
        ("prime 7\nd s\n", "no point"),
    ],
)
def test_a_wrong_file_is_refused(points, words):
    bubble(points)
    assert words in refusal("kira", "jobs.yaml")
    assert not Path("results/bubble").exists()
