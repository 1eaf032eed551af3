"""Functions are spectators, and come back as they came. The tadpole gives loop[2,0] = (d - 2)/(2 m2) loop[1,0]."""

import json
import re
from pathlib import Path

import pytest
import symengine
from hypothesis import given
from hypothesis import strategies as st
from support import case, form, needs_form, refusal, run

import gfred
from gfred.readers.styles import Style
from gfred.writers import language_of

LOOP = gfred.load_family(case("loop"))
OF_MATHEMATICA = [
    'SMP["e"]',
    "MTD[mu, nu]",
    "GaugeXi[A]",
    "Zeta[3]",
    "SUNN",
    "FVD[p,mu]",
    "HPL[{0,1},s]",
    "G[0,1,s]",
    r"Log[1 - 2 s/\[Mu]^2]",
    "Pair[Momentum[Polarization[p, I], D], LorentzIndex[mu, D]]",
    "Derivative[1][f][x]",
    "(4 Pi)^x",
    "Spinor[p].GA[mu].Spinor[p]",
    "Sqrt[Nc]",
]
OF_FORM = ["delta(i1,i2)", "d_(mu,nu)", "p(mu)", "e1.p", "[x+1]", "log(1-s)", "sqrt_(2)", "(s)^(1/2)", "f(g(1),-x)"]


def applied(text, *options):
    Path("amp").write_text(text)
    return run("apply", case("loop"), "--amplitude", "amp", "-j1", *options)


def refused(text, *options):
    Path("amp").write_text(text)
    return refusal("apply", case("loop"), "--amplitude", "amp", "-q", *options)


def coefficient(text, *options):
    (term,) = json.loads(applied(text, *options, "-o", "-").stdout)["amplitudes"][0]["terms"]
    return term["coefficient"]


@pytest.mark.parametrize("engine", ["rules", "elimination"])
def test_a_function_comes_back_in_its_own_language(engine):
    for factors, integral, language in (OF_MATHEMATICA, "loop[1,1]", "mathematica"), (OF_FORM, "loop(1,1)", "form"):
        text = "".join(f"a{n} = {factor}*{integral};\n" for n, factor in enumerate(factors))
        result = applied(text, "--format", language, "--engine", engine)
        rows = [line for line in result.stdout.splitlines() if line.startswith(" + ")]
        assert [factor in row for factor, row in zip(factors, rows, strict=True)] == [True] * len(factors)
        assert "renamed" not in result.stderr


def test_equal_functions_cancel_and_powers_add():
    assert coefficient("(f[x, 2 y]^2 - f[x,2*y] f[x,\n 2 y] + Zeta[3] Zeta[3]) loop[1,1]") == "Zeta[3]^2"
    assert coefficient("(s^x)^2*loop[1,1]/Sqrt[s]^3") == "(s^x)^2/(Sqrt[s]*s)"


def test_a_program_gets_a_symbol_with_the_text():
    table = gfred.reduce_integrals(LOOP, amplitudes='SMP["e"]^2*loop[2,0]', at={"d": 3, "m2": 2})
    assert table.amplitudes == {"amplitude": {(1, 0): symengine.Symbol('SMP["e"]') ** 2 / 4}}
    with pytest.raises(gfred.GfredError, match=r"no place for the spectators Zeta\[3\]"):
        gfred.record_reduction(LOOP, amplitudes="Zeta[3]*loop[2,0]").evaluate([[3, 5, 7]], 101)


@pytest.mark.parametrize(
    ("factor", "options", "expected"),
    [
        ("Log[s/m2]", "--at s=2,m2=-1/3", "Log[2/(-1/3)]"),
        ("Log[m2]", "--set m2=1/2", "Log[1/2]"),
        ('f[x, "x", x[1], 2x]', "--at x=3", 'f[3, "x", x[1], 2(3)]'),
        ("Log[m2 s]", "--set m2=1-s --at s=3", "Log[(-3+1) (3)]"),
        ("m2^x", "--at m2=-2,x=1/2", "((-2)^(1/2))"),
        ("Gamma[d/2]", "--dimension 4-2*eps", "Gamma[(4-2*eps)/2]"),
        ("Gamma[d] Gamma[eps]", "--dimension 4-2*eps --at eps=1/3", "Gamma[10/3]*Gamma[1/3]"),
        ("Gamma[D] Momentum[e, D].x", "--alias D=d --at d=3", "Gamma[3]*(Momentum[e, d].x)"),
        ("Zeta[s]", "--at d=3,s=5,m2=1 --prime 7", "Zeta[5]"),
        ("Pair[LorentzIndex[a,D],LorentzIndex[b,D]]", "--alias D=d --series 0", None),
    ],
)
def test_a_value_reaches_the_arguments(factor, options, expected):
    expected = expected or "(Pair[LorentzIndex[a,d],LorentzIndex[b,d]])"
    assert coefficient(f"{factor}*loop[1,1]", *options.split()) == expected


@pytest.mark.parametrize("factor", ["Gamma[1 + eps]", "mu^(2*eps)", "2^d", "Sqrt[d - 3]", "Den[D-4]", "f[ep]", "[d-4]"])
def test_a_function_of_the_dimension_is_not_expanded(factor):
    assert "cannot expand it" in refused(f"{factor}*loop[2,0]", "--series", 0, "--alias", "D=d")


@pytest.mark.parametrize("option", ["--set", "--at"])
def test_the_value_of_a_power_reaches_the_arguments(option):
    Path("f.yaml").write_text(case("loop").read_text().replace("m2", "m^2"))
    arguments = "apply", "f.yaml", "--amplitude", "amp", option, "m^2=3", "-q"
    Path("amp").write_text("m^2 Log[m^2 + m^4 x] loop[1,1]")
    assert "(3*Log[3 + ((3)^2) x])" in run(*arguments).stdout
    Path("amp").write_text("Log[m] loop[1,1]")
    assert "an odd power of m" in refusal(*arguments)


def test_a_zero_does_not_swallow_a_pole():
    assert "may have a pole" in refused("(d - 4)*Gamma[2 - d/2]*loop[2,0]", "--at", "d=4")
    assert "may have a pole" in refused("(s - 4)*loop[1,1]/(Sqrt[s] - 2)", "--at", "s=4")
    assert "may have a pole" in refused("eps*Gamma[d/2-2]*loop[1,1]", "--at", "eps=0", "--dimension", "4-2*eps")


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("m2 Gamma[m2] loop[1,1]", "--set m2=0"),
        ("(s - m2) loop[1,1] Gamma[s - m2]", "--set s=m2"),
        ("x loop[1,1] Gamma[x]", "--at x=0"),
        ("(x Gamma[x - 1] - Gamma[x - 1]) loop[1,1]", "--at x=1"),
        ("x Gamma[x - 1] loop[1,1] - Gamma[x - 1] loop[1,1]", "--at x=1"),
        ("d Gamma[d - 4] loop[1,1] - 4 Gamma[d - 4] loop[1,1]", "--at d=4"),
        ("(s^2 - 2) Gamma[s^2 - 2] loop[2,0]", "--at s^2=2"),
        ("(s^2 - m2) Gamma[s^2 - m2] loop[2,0]", "--set s^2=m2"),
    ],
)
def test_no_kind_of_value_lets_a_zero_swallow_a_pole(text, options):
    Path("f.yaml").write_text(case("loop").read_text().replace(": s", ": s^2" if "s^2" in options else ": s"))
    Path("amp").write_text(text)
    assert "may have a pole" in refusal("apply", "f.yaml", "--amplitude", "amp", "-q", *options.split())


def test_a_zero_may_multiply_a_function_without_a_value():
    assert coefficient("(x Gamma[s] + 3) loop[1,1]", "--at", "x=0") == "3"
    assert coefficient("(Log[s] - Log[s] + 3) loop[1,1]", "--at", "s=2") == "3"


def test_functions_that_a_value_makes_equal_do_not_cancel_against_a_pole():
    """The limit of this quotient is 1/2, and not 0."""
    Path("amp").write_text("(Log[s] - Log[m2])/(s - m2) loop[1,1]")
    result = run("apply", case("loop"), "--amplitude", "amp", "--at", "s=2,m2=2", status=2)
    assert "has a pole at this point" in result.stderr


def test_the_alias_of_a_call_holds_within_other_calls():
    assert coefficient("SPD[k[1], k[ 1 ]] loop[1,0]", "--alias", "k[1]=k") == "m2"
    assert "holds the loop momentum" in refused("FVD[k[1], mu] loop[1,1]", "--alias", "k[1]=k")
    assert coefficient('Log[SMP["m"]] loop[1,1]', "--alias", 'SMP["m"]=m2', "--at", "m2=3") == "Log[3]"
    assert "cannot expand it" in refused('mu^FCGV["ep"] loop[2,0]', "--alias", 'FCGV["ep"]=eps', "--series", 0)


def test_a_number_that_mathematica_reads_as_a_product_is_not_guessed():
    assert "may be a number" in refused("Gamma[2e-1] loop[1,1]", "--dimension", "4-2*e")
    assert "may be a number" in refused("(2e2 + e2) loop[1,1]")
    assert "to Mathematica its letter is a symbol" in applied("2e-1 loop[1,1]", "-q").stderr
    assert applied("1.5e-3 loop[1,1]", "-q").stderr == applied("2e-1*loop(1,1)", "-q").stderr == ""


@pytest.mark.parametrize("factor", ["Log[5-2]", "SUNF[a,b,d]", "SUNTF[{d,s},i,j]", "Subscript[C,s]"])
def test_indices_labels_and_numbers_take_no_value(factor):
    assert coefficient(f"{factor} loop[1,1]", "--dimension", "4-2*eps", "--at", "s=2") == factor


def test_a_product_with_an_external_momentum_is_the_same_in_four_dimensions():
    assert coefficient("(SPD[k,k] + SP[k,p] + ScalarProduct[p,p]) loop[1,0]") == "m2 + s"


def test_a_chain_of_dirac_matrices_is_one_spectator():
    assert "GAD[mu].(GSD[p]+m2).GAD[mu]" in coefficient("GAD[mu].(GSD[p]+m2).GAD[mu] loop[1,1]")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Pair[Momentum[k,D-4],Momentum[k,D-4]] loop[1,1]", "holds the loop momentum"),
        ("(SPD[k,k] - SP[k,k]) loop[1,1]", "both in four dimensions and in D"),
        ("(Pair[Momentum[k],Momentum[k+p]] + SPD[k]) loop[1,1]", "both in four dimensions and in D"),
        ("k.f[x] loop[1,1]", "'f[x]' is an undeclared vector"),
        ("s^2^3 loop[1,1]", "in a row is ambiguous"),
        ("T(i1,N1_?)*loop(1,1)", "summed index"),
    ],
)
def test_a_refusal_names_its_cause(text, cause):
    assert cause in refused(text)


@pytest.mark.parametrize("factor", ["Gamma[1 + eps]", "(-s)^eps", "Log[s]"])
def test_a_function_is_not_differentiated(factor):
    Path("basis").write_text(f"{{loop[2,0], {factor} loop[2,1]}}")
    assert "basis:1:13: " in refusal("equations", case("loop"), "--basis", "basis", "-q")


def test_a_function_that_looks_like_an_integral_can_be_given_a_name():
    assert "--alias 'PolyLog[2,1]=NAME'" in refused("PolyLog[2, 1] loop[1,1]")
    written = applied("PolyLog[2, 1] loop[1,1]", "--alias", "PolyLog[2,1]=z", "--format", "mathematica").stdout
    assert "loop[1,1]*(PolyLog[2,1])" in written


def test_a_vector_that_no_family_has_is_warned_of():
    assert "not integrated over: e1, q; for a loop" in applied("SPD[e1,q]*p.q*loop[1,1]", "-q").stderr


@needs_form
def test_form_reads_every_function_and_finds_the_same_sum():
    """The user's program has declared some names in its own way, and FORM subtracts the input from the result."""
    factors = "delta(i1,i2)*p(mu)*e1.p*[x+1]^-1*sqrt_(2)/f(s)^2 + d_(mu,i1)*i_*s^(1/2) + 3*f(s)"
    Path("reduced.frm").write_text(applied(f"Local F = ({factors})*loop(2,0);", "--format", "form").stdout)
    printed = form(
        "Off statistics;\nAutoDeclare Index i;\nIndex mu;\nCTensor delta;\n#include reduced.frm\n"
        f"Local Zero = F - ({factors})*loop(1,0)*rat(d - 2,2*m2);\nPrint Zero;\n.end\n"
    )
    assert printed == "Zero=0;"
    text = " + ".join(f"{factor}*loop[2,0]" for factor in OF_MATHEMATICA)
    Path("reduced.frm").write_text(applied(text, "--format", "form").stdout)
    assert (
        form('Off statistics;\n#include reduced.frm\n.sort\n#$n = termsin_(amplitude);\n#write "`$n\'"\n.end\n') == "14"
    )


HOSTILE = st.lists(
    st.sampled_from(["*)", "(*", ";", "#system ", "`x'", "]", "[", "</script>", "%e", "$", "{", "@0001@", "s", " "]),
    max_size=5,
).map("".join)


@given(HOSTILE)
def test_a_string_stays_text_in_every_output(string):
    factor = f'f["{string}"]'
    table = gfred.reduce_integrals(LOOP, amplitudes=f"{factor}*loop[1,1]", alias="x=s")
    written = {name: "".join(language_of(name).write_table(table, Style()).pieces) for name in ("json", "form")}
    assert json.loads(written["json"])["amplitudes"][0]["terms"][0]["coefficient"] == factor
    assert re.search(r'\n \+ loop\(1,1\)\*rat\(1,1\)\*\[f\["\w*"\]\]\n;', written["form"])
    assert f"loop[1,1]*({factor})\n" in "".join(language_of("mathematica").write_table(table, Style()).pieces)
