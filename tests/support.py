"""What many tests share: the example families, their rules, and ways to run gfred."""

import contextlib
import functools
import importlib.util
import json
import os
import random
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from unittest import mock

import pytest
import sympy
import truth
import yaml
from click.testing import CliRunner

import gfred
from gfred.cli.main import gfred as command
from gfred.evaluation import direct, replayed
from gfred.family.parametric import nonzero_sectors
from gfred.integrals.combination import Integral
from gfred.pipeline import detour
from gfred.results.table import key_of

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the reference data in ../shared is absent")
needs_form = pytest.mark.skipif(not shutil.which("form"), reason="FORM is not installed")
needs_mathics = pytest.mark.skipif(not importlib.util.find_spec("mathics"), reason="Mathics3 is not installed")
PROGRAM = [sys.executable, "-m", "gfred"]


def path_of(name):
    return ROOT / "families" / f"{name}.yaml"


def keys_of(name):
    return yaml.safe_load(path_of(name).read_text())


def family_from(keys, load=gfred.load_family, **options):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "family.yaml"
        path.write_text(keys if isinstance(keys, str) else yaml.safe_dump(keys), encoding="utf-8")
        return load(path, **options)


def families_from(keys):
    return family_from(keys, gfred.load_families)


@functools.cache
def rules_of(name, symmetries=True, masters="dots"):
    return gfred.derive_rules(gfred.load_family(path_of(name)), symmetries=symmetries, masters=masters)


def rules_data(rules):
    with tempfile.TemporaryDirectory() as folder:
        gfred.save_rules(rules, Path(folder) / "rules.json")
        return json.loads((Path(folder) / "rules.json").read_text())


def rules_file(name, **options):
    """In the current folder."""
    gfred.save_rules(rules_of(name, **options), f"{name}.rules.json")
    return f"{name}.rules.json"


def run(*arguments, status=0):
    """A command in this process. An exception that escapes it would have been a traceback, and fails the test."""
    result = CliRunner().invoke(command, list(map(str, arguments)), catch_exceptions=False)
    assert status is None or result.exit_code == status, result.output
    return result


def refusal(*arguments):
    """The one message of a command that must end with status 2."""
    result = run(*arguments, status=2)
    (message,) = result.stderr.splitlines()
    assert not result.stdout
    return message


def spawn(*arguments, **options):
    return subprocess.run([*PROGRAM, *map(str, arguments)], capture_output=True, text=True, timeout=300, **options)


def shell_environment():
    return os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}


def terms_of(table, target):
    """The masters of a target as programs see them, each with its coefficient in gfred's own type."""
    a = target if isinstance(target, Integral) else Integral(table.families.name, target)
    return [(key_of(table.families, master), c) for master, c in table.terms(table.rows[a])]


def texts(table):
    return {a: {master: str(c) for master, c in terms_of(table, a)} for a in table.targets}


def expressions(table):
    return {a: {master: truth.sympified(c) for master, c in row.items()} for a, row in texts(table).items()}


def amplitudes_of(table):
    return {name: {master: truth.sympified(c) for master, c in row.items()} for name, row in table.amplitudes.items()}


def form(program, squeezed=True):
    Path("check.frm").write_text(program)
    result = subprocess.run(["form", "-q", "check.frm"], capture_output=True, text=True)
    assert result.returncode == 0, result.stdout
    return "".join(result.stdout.split()) if squeezed else result.stdout


def mathics(program):
    """What a Mathematica program prints in Mathics3. It takes seconds to start, so give it much at once."""
    Path("check.m").write_text(program)
    command = [sys.executable, "-m", "mathics", "--quiet", "--no-readline", "--file", "check.m"]
    result = subprocess.run(command, capture_output=True, text=True, stdin=subprocess.DEVNULL)
    # After an error it prints a message such as `Syntax::sntxi:`, goes on, and ends with status 0.
    has_message = re.search(r"^\w+::\w+:", result.stdout + result.stderr, re.MULTILINE)
    assert result.returncode == 0 and not has_message, result.stdout + result.stderr
    return result.stdout


def same(first, second):
    return all(sympy.cancel(first.get(key, 0) - second.get(key, 0)) == 0 for key in {*first, *second})


def residues(rules, integrals, point, **options):
    table = gfred.reduce_integrals(rules, integrals, at=point, prime=truth.PRIME, **options)
    return {a: dict(terms_of(table, a)) for a in table.targets}


def combined(relation, table):
    total = {}
    for a, c in relation.items():
        for master, value in table[a].items():
            total[master] = (total.get(master, 0) + c * value) % truth.PRIME
    return {master: value for master, value in total.items() if value}


def assert_identities_hold(rules, degree=4, count=12, seed=0):
    """Independent IBP identities, at a fresh point: at every corner, and at random seeds up to some degree."""
    family, chance = rules.family, random.Random(seed)
    point = truth.random_point(family.symbols, seed)
    identities = truth.Identities(family.definition, point)
    starts = list(rules.nonzero_sectors)
    for sector in chance.choices(starts, k=count * bool(starts)):
        steps = chance.choices(range(family.size), k=chance.randint(1, degree))
        starts.append(tuple(1 + steps.count(i) if on else -steps.count(i) for i, on in enumerate(sector)))
    relations = [relation for start in starts for relation in identities.at(start)]
    table = residues(rules, sorted({a for relation in relations for a in relation}), point)
    assert [relation for relation in relations if combined(relation, table)] == []
    assert residues(rules, rules.masters, point) == {master: {master: 1} for master in rules.masters}


def case(name):
    """A family with linear, light-like or cut lines, or with degenerate kinematics."""
    return ROOT / "tests" / "cases" / f"{name}.yaml"


def applied(*arguments):
    """The table of `apply`, with SymPy coefficients."""
    entries = json.loads(run("apply", *arguments, "-o", "-", "-j1").stdout)["reductions"]
    return {
        tuple(entry["integral"]): {tuple(t["master"]): truth.sympified(t["coefficient"]) for t in entry["terms"]}
        for entry in entries
    }


@contextlib.contextmanager
def way(name):
    """Force direct arithmetic or the kernels, whichever gfred would have chosen."""
    plain = 10**9 if name == "direct" else 0
    with (
        mock.patch.multiple(direct, _SHORT_TERMS=plain, _SHORT_REACH=plain, _SHORT_SECONDS=plain),
        mock.patch.multiple(replayed, _WORTH_A_TRIAL=10**9, _ATTEMPTS=1),
    ):
        if name == "direct":
            yield
        else:
            with mock.patch.object(
                direct.arithmetic, "reduce_exactly", side_effect=AssertionError("fell back to polynomials")
            ):
                yield


def random_targets(family, seed, count=8, degree=4):
    """Integrals of one degree, in the top sectors and in so many random ones."""
    chance = random.Random(seed)
    sectors = [*family.top_sectors, *chance.choices(nonzero_sectors(family), k=count)]
    steps = [chance.choices(range(family.size), k=degree) for _ in sectors]
    return [tuple(1 + s.count(i) if on else -s.count(i) for i, on in enumerate(x)) for x, s in zip(sectors, steps)]


@contextlib.contextmanager
def always_by_detour():
    """Every analytic table in three variables or more goes by way of compact masters."""
    with (
        mock.patch.multiple(detour, _LEAST_SAMPLES=0, _LEAST_PRODUCTS=0, _MOST_SHARE=float("inf")),
        mock.patch.object(replayed, "_WORTH_AN_ESTIMATE", 0),
    ):
        yield
