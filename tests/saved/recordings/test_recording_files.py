"""The file of a recording: what it means, that it keeps opening, and that no damage gets past the reader."""

import contextlib
import copy
import hashlib
import json
import tracemalloc
import zlib
from pathlib import Path

import pytest
import sympy
import truth
from hypothesis import given
from hypothesis import strategies as st
from recordings import ARRAYS, packed, recorded, sealed, two_families, unpacked
from support import ROOT, applied, case, refusal, run

import gfred
from gfred.algebra.dimension import parse_dimension
from gfred.blackbox.points.series import expanded

# `gfred record` wrote this for `two_families`. It must open in every later release, so it is never written again.
VERSION_1 = ROOT / "tests" / "data" / "two_families.1.rec"
KEYS, WORDS = unpacked(VERSION_1.read_bytes())
FIRST = 2 + len(KEYS["polynomials"])


def test_a_file_of_version_1_gives_the_tables_of_its_families():
    for options in [], ["--series", 1, "--at", "mu=2"], ["--format", "mathematica", "--style", "feyncalc"]:
        old = run("apply", VERSION_1, *options, "-o", "-").stdout
        assert old == run("apply", *two_families(), *options, "-o", "-").stdout


@pytest.mark.parametrize("engine", ["rules", "elimination"])
def test_the_manual_is_enough_to_evaluate_a_file(engine):
    keys, arrays = unpacked(Path(recorded(case("loop"), "3,0", "3,2", "--engine", engine)).read_bytes())
    registers = [1, -1, *map(truth.sympified, keys["polynomials"])]
    pairs = zip(arrays["left"], arrays["right"])
    for length in arrays["lengths"]:
        total = sum(registers[a] * registers[b] for _, (a, b) in zip(range(length or 1), pairs))
        registers.append(sympy.cancel(total if length else -1 / total))
    found = {
        (tuple(keys["targets"][a][1]), tuple(keys["masters"][b][1])): registers[r]
        for r, a, b in zip(arrays["register"], arrays["target"], arrays["master"])
    }
    d, m2 = sympy.symbols("d m2")
    assert sympy.cancel(found[(3, 0), (1, 0)] - (d - 2) * (d - 4) / (8 * m2**2)) == 0
    expected = {(a, b): c for a, row in applied(case("loop"), "3,0", "3,2").items() for b, c in row.items()}
    assert found.keys() == expected.keys() and all(sympy.cancel(found[key] - c) == 0 for key, c in expected.items())


def test_a_loaded_recording_is_saved_with_the_same_bytes():
    gfred.save_recording(gfred.load_recording(recorded(*two_families())), "again.rec")
    assert Path("again.rec").read_bytes() == Path("kept.rec").read_bytes()


def refusal_of(data):
    Path("bad.rec").write_bytes(data)
    return refusal("apply", "bad.rec")


def test_a_changed_or_cut_file_is_refused():
    data = VERSION_1.read_bytes()
    for bad in data[:-1], data[:200], data + b"\n", data[:300] + bytes([data[300] ^ 1]) + data[301:]:
        assert "cut off, or has been changed" in refusal_of(bad)
    assert "Upgrade gfred" in refusal_of(sealed(b"anything", version=2))


def changed(name, position, value):
    arrays = copy.deepcopy(WORDS)
    arrays[name][position] = value
    return packed(KEYS, arrays)


def test_each_kind_of_wrong_entry_is_refused_though_the_checksum_is_right():
    inverse = sum(n or 1 for n in WORDS["lengths"][: WORDS["lengths"].index(0)])
    for data, words in [
        (changed("left", 0, FIRST), "not computed yet"),
        (changed("right", -1, 2**32 - 1), "not computed yet"),
        (changed("right", inverse, 2), "second operand"),
        (changed("lengths", 0, 2**32 - 1), "not as many pairs"),
        (changed("register", 0, FIRST + KEYS["instructions"]), "no register"),
        (changed("master", -1, len(KEYS["masters"])), "no master"),
        (changed("target", -1, 0), "not sorted"),
        (packed(KEYS | {"pairs": 10**8}, WORDS), "not the lengths"),
        (packed(KEYS | {"polynomials": ["d-d", *KEYS["polynomials"][1:]]}, WORDS), "must not be zero"),
        (packed(KEYS | {"polynomials": ["(d+s)^999", *KEYS["polynomials"][1:]]}, WORDS), "expanded"),
        (packed(json.loads(json.dumps(KEYS).replace("Zeta[3]", "3]")), WORDS), "no partner"),
        (packed(json.loads(json.dumps(KEYS).replace("Zeta[3]", "Run[3]")), WORDS), "command of Mathematica's"),
        (packed(json.loads(json.dumps(KEYS).replace('\\"A\\"', "Quit[]")), WORDS), "a name in quotes"),
    ]:
        assert words in refusal_of(data)


def with_code(polynomials, instructions):
    """Return the fixture with other steps, of which the last is the one output. An inverse is given by its operand."""
    sums = [[(one, 0)] if isinstance(one, int) else one for one in instructions]
    left, right = zip(*(pair for pairs in sums for pair in pairs))
    lengths = [0 if isinstance(one, int) else len(one) for one in instructions]
    arrays = {"lengths": lengths, "left": left, "right": right, "target": [0], "master": [0]}
    counts = {"instructions": len(lengths), "pairs": len(left), "outputs": 1}
    return packed(
        KEYS | counts | {"polynomials": polynomials}, arrays | {"register": [1 + len(polynomials) + len(sums)]}
    )


def test_a_step_that_is_zero_everywhere_is_refused():
    assert "zero at every point" in refusal_of(with_code(["s"], [[(2, 0), (2, 1)]]))
    assert "zero at every point" in refusal_of(with_code(["s"], [[(2, 0), (2, 1)], 3]))


def test_a_pole_of_an_order_that_would_overflow_has_no_series():
    """Squared 32 times, 1/(d - 4) has an order that is 0 in 32 bits."""
    Path("deep.rec").write_bytes(with_code(["d-4"], [2, *([(n, n)] for n in range(3, 35))]))
    recording = gfred.load_recording("deep.rec")
    flat = recording.coefficients.steps.flat(recording.subject.families.symbol_ring)
    assert expanded(flat, parse_dimension(None, 0, ())) is None


def test_a_small_file_cannot_ask_for_much_memory():
    zeros = bytes(20_000_000)
    files = sealed(zeros), sealed(zeros, size=1000), sealed(b"{}\n", size=2**31)
    tracemalloc.start()
    try:
        assert all("size" in refusal_of(data) for data in files)
        assert tracemalloc.get_traced_memory()[1] < 10_000_000
    finally:
        tracemalloc.stop()


def test_content_that_compresses_very_well_is_still_read():
    path = recorded(case("loop"), *["2,1"] * 5000)
    assert len(gfred.load_recording(path).targets) == 5000


def survives(data):
    """A file is refused, or else it can be evaluated and written. Under bounds checks, no kernel may leave an array."""
    Path("fuzzed.rec").write_bytes(data)
    try:
        recording = gfred.load_recording("fuzzed.rec")
    except gfred.GfredError:
        return
    points = [{name: 1009 + 97 * n**3 + k for n, name in enumerate(recording.symbols[1:])} for k in range(3)]
    for options in {"at": {"d": "17/101"}, "prime": 2**50 - 27}, {"series": 0, "prime": truth.PRIME}:
        with contextlib.suppress(gfred.GfredError):
            table = next(gfred.reduce_at_points(recording, points, **options))
            for name in ("out.m", "out.frm") if isinstance(table, gfred.Table) else ():
                gfred.save_table(table, name, style="feyncalc")
    with contextlib.suppress(gfred.GfredError):
        gfred.reduce_integrals(recording, at=points[0] | {"d": 1013}, prime=truth.PRIME)


pytestmark = pytest.mark.filterwarnings("ignore:renamed for", "ignore:Mathematica reads")
WORD = st.integers(0, FIRST + KEYS["instructions"] + 2) | st.sampled_from([0, 1, 2**31 - 1, 2**31, 2**32 - 1])
EDIT = st.tuples(st.sampled_from(list(ARRAYS)), st.integers(0, 10**6), st.sampled_from("===<+-"), WORD)


@given(st.lists(EDIT, min_size=1, max_size=4), st.booleans())
def test_the_reader_survives_mutated_arrays(edits, mends_counts):
    arrays = copy.deepcopy(WORDS)
    for name, place, action, word in edits:
        array = arrays[name]
        position = place % len(array)
        if action == "+":
            array.insert(position, word)
        elif action == "-":
            del array[position]
        else:  # a smaller register is mostly valid, so that the kernels get to run
            array[position] = word % (array[position] + 1) if action == "<" else word
    counts = {count: len(arrays[name]) for name, count in ARRAYS.items()}
    survives(packed(KEYS | counts if mends_counts else KEYS, arrays))


def places_in(value, path=()):
    """Yield the path to each value in some JSON, with that value."""
    yield path, value
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from places_in(item, (*path, key))


PLACES = list(places_in(KEYS))[1:]
REMOVED = object()
TEXT = st.text('dsmx12ABCF*^+-/()[]{},"@_ \\\n', max_size=8) | st.sampled_from(["d^1000", "s^1001", "4-2*eps", "0"])
VALUE = st.sampled_from([REMOVED, None, True, [], {}, 0.5, 10**30]) | st.integers(-3, 40) | TEXT
VALUE |= st.sampled_from([value for _, value in PLACES])


@given(st.lists(st.tuples(st.sampled_from([path for path, _ in PLACES]), VALUE), min_size=1, max_size=2))
def test_the_reader_survives_mutated_keys(edits):
    keys = copy.deepcopy(KEYS)
    for (*path, last), value in edits:
        with contextlib.suppress(LookupError, TypeError):  # an earlier edit has removed the place
            parent = keys
            for key in path:
                parent = parent[key]
            if value is REMOVED:
                del parent[last]
            else:
                parent[last] = copy.deepcopy(value)
    survives(packed(keys, WORDS))


@given(st.lists(st.sampled_from(["f", "s", "d", "2", "A", '"', " ", "->", *"[](){},+*/^."]), max_size=9), st.booleans())
def test_the_reader_survives_any_text_as_a_function(tokens, is_from_form):
    *others, last = KEYS["spectators"]
    function = last | {"function": "".join(tokens), "from_form": is_from_form}
    survives(packed(KEYS | {"spectators": [*others, function]}, WORDS))


@given(st.integers(0, 10**6), st.integers(0, 6), st.binary(max_size=6), st.booleans())
def test_the_reader_survives_mutated_bytes(place, removed, added, is_inside):
    data = VERSION_1.read_bytes()[:-32]
    if is_inside:
        data = zlib.decompress(data.partition(b"\n")[2])
    position = place % len(data)
    data = data[:position] + added + data[position + removed :]
    survives(sealed(data) if is_inside else data + hashlib.sha256(data).digest())
