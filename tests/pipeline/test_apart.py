"""Tables and equations in partial fractions: the same functions, in every format, and back again."""

import json
import pickle
import random
import re
from pathlib import Path

import pytest
import sympy
import truth
from support import expressions, form, needs_form, path_of, refusal, rules_of, run, texts

import gfred
from gfred.pipeline import apart

TARGETS = [(3, 1, 2, 1), (1, 2, 0, -2), (1, 1, 1, 1), (0, 0, 0, 0)]
AMPLITUDE = "a = (Nc^2 - 1)/(Nc*(Nc + 1/2))*f[x]/(1 + g[s])*box[2,1,1,1] + I*den*box[1,2,1,0]/(s + I);"
WAYS = {
    "plain": {},
    "series": {"series": 1},
    "in eps": {"dimension": "4-2*eps", "at": {"t": 3}},
    "numbers": {"at": {"d": "7/3", "m": 2, "s": 5, "t": 3}},
    "spectators": {"amplitudes": AMPLITUDE},
}


def at_a_point(text):
    value = truth.sympified(text)
    return value.subs({x: sympy.Rational(random.Random(x.name).randrange(10**6), 997) for x in value.free_symbols})


def values_in(path):
    data = json.loads(Path(path).read_text())
    rows = [*data["reductions"], *data.get("amplitudes", ())]
    texts = [re.sub(r"([fg])[\[(].[\])]", r"\1", term["coefficient"]) for row in rows for term in row["terms"]]
    return [at_a_point(text.replace("i_", "I")) for text in texts]


@pytest.mark.filterwarnings("ignore:renamed for form")
@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("language", ["json", "mathematica", "form"])
def test_a_table_keeps_its_values_and_is_loaded_as_it_was(way, language):
    rules = rules_of("box")
    whole, split = (gfred.reduce_integrals(rules, TARGETS, apart=choice, **WAYS[way]) for choice in (False, True))
    gfred.save_table(whole, "whole.json")
    gfred.save_table(split, "first", format=language)
    loaded = gfred.load_table("first", family=rules.family)
    gfred.save_table(loaded, "second", format=language)
    assert Path("second").read_text() == Path("first").read_text()
    gfred.save_table(loaded, "split.json")
    assert values_in("split.json") == values_in("whole.json")
    assert loaded.is_apart and (way in ("series", "spectators") or loaded.rows == whole.rows)


def test_the_api_gives_sums_of_fractions():
    whole, split = (gfred.reduce_integrals(rules_of("box"), TARGETS, apart=choice) for choice in (False, True))
    for a, row in expressions(whole).items():
        assert all(at_a_point(str(c)) == at_a_point(str(split[a][master])) for master, c in row.items())
    assert split[1, 2, 0, -2][1, 0, 0, 0].is_Add
    assert texts(pickle.loads(pickle.dumps(split))) == texts(split)


@needs_form
@pytest.mark.parametrize("options", [[], ["--series", 0]])
def test_form_adds_them_up_to_the_plain_table(options):
    arguments = "apply", path_of("box"), "3,1,2,1", "--format", "form", *options
    run(*arguments, "-o", "whole.frm")
    run(*arguments, "--apart", "-o", "split.frm")
    program = """#include whole.frm # declarations
        CFunction den; Symbol x;
        Local F = box(3,1,2,1);
        #include split.frm # reductions
        id den(x?) = rat(1,x);
        repeat id x?{SYMBOLS} = rat(x,1);
        .sort
        Local G = F - box(3,1,2,1);
        #include whole.frm # reductions
        .sort
        Print;
        .end
    """
    output = form(program.replace("SYMBOLS", "m,s,t" if options else "d,m,s,t"))
    assert "G=0;" in output and "F=0;" not in output


@pytest.mark.parametrize("language", ["json", "mathematica", "form"])
def test_equations_with_roots(language):
    Path("basis.m").write_text("f = eps*Sqrt[s*(s - 4*m^2)]*box[2,0,1,0]; g = eps*box[2,0,0,0];")
    options = {"basis": Path("basis.m"), "dimension": "4-2*eps"}
    family = rules_of("box").family
    whole, split = (gfred.differential_equations(family, apart=choice, **options) for choice in (False, True))
    gfred.save_equations(split, "first", format=language)
    loaded = gfred.load_equations("first", family=family)
    assert loaded.table.is_apart and loaded.table.rows == whole.table.rows and loaded.squares == whole.squares
    assert split.alphabet == whole.alphabet


def test_any_number_of_cores_gives_the_same_bytes(monkeypatch):
    monkeypatch.setattr(apart, "_WORTH_A_COPY", 1)
    monkeypatch.setattr(apart, "_AT_A_TIME", 300)
    one, two = (run("shift", path_of("box"), "--by", 2, "--apart", "-j", jobs).stdout for jobs in (1, 2))
    assert one == two != run("shift", path_of("box"), "--by", 2).stdout


def test_residues_are_refused():
    assert "no partial fractions" in refusal("apply", path_of("bubble"), "2,1", "--apart", "--prime", 101)
    with pytest.raises(gfred.GfredError, match="no partial fractions"):
        gfred.reduce_integrals(rules_of("bubble"), [(2, 1)], apart=True, prime=101)


@pytest.mark.parametrize("text", ["1/s + 1/0", "1/s + (1/d + 2)/(s - s)", "1/s + 1/(s + t", "1/s + "])
def test_a_damaged_sum_is_refused(text):
    gfred.save_table(gfred.reduce_integrals(rules_of("box"), [(1, 1, 1, 1)], apart=True), "table.json")
    Path("table.json").write_text(Path("table.json").read_text().replace('"1"', json.dumps(text)))
    with pytest.raises(gfred.GfredError):
        gfred.load_table("table.json")
