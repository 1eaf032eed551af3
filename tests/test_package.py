import ast
import json

import pytest
import sympy
from support import ROOT, assert_identities_hold, rules_data, rules_of

import gfred

LAYERS = ["version", "errors", "limits", "files", "progress", "algebra", "family", "rules", "derive", "evaluate"]
LAYERS += ["basis", "run", "api", "__init__", "report", "cli", "__main__"]


def test_imports_point_one_way():
    for path in (ROOT / "gfred").rglob("*.py"):
        own = path.relative_to(ROOT / "gfred").parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text())):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            for alias in node.names if isinstance(node, ast.Import | ast.ImportFrom) else ():
                package, layer, *_ = f"{prefix}{alias.name}.".split(".")
                assert package not in ("flint", "symengine") or own == "algebra", path
                if package == "gfred":
                    assert LAYERS.index(layer if layer in LAYERS else "__init__") <= LAYERS.index(own), (path, layer)


def test_the_public_names_exist():
    assert all(getattr(gfred, name) for name in gfred.__all__)
    with pytest.raises(AttributeError):
        gfred.parse_integrals  # noqa: B018


def test_a_rules_file_of_format_1_opens_whole():
    path = ROOT / "tests/data/format1.rules.json"
    rules = gfred.load_rules(path)
    assert rules_data(rules) == json.loads(path.read_text())
    assert gfred.verify_rules(rules) == []
    assert_identities_hold(rules)


def test_a_rule_as_an_expression():
    """The tadpole's recurrence, from its Gamma function."""
    a, d, m = sympy.symbols("a1 d m1")
    ((shift, c),) = ((s, c) for s, c in rules_of("bubble").recurrence((3, 0)).items() if sympy.sympify(c).subs("a2", 0))
    assert shift == (-1, 0)
    assert sympy.cancel(sympy.sympify(c).subs("a2", 0) - (d / 2 - a + 1) / ((a - 1) * m**2)) == 0
    assert rules_of("bubble").recurrence((1, 1)) is None


@pytest.mark.parametrize("integrals", [[(1.5, 1)], [1, 1], [(1, 1, 1)], ["1,x"]])
def test_bad_integrals_raise_the_public_error(integrals):
    with pytest.raises(gfred.GfredError):
        gfred.reduce_integrals(rules_of("bubble"), integrals)
