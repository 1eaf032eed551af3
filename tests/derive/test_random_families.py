import math
from fractions import Fraction

import strategies
import truth
from hypothesis import given, settings
from hypothesis import strategies as st
from support import assert_identities_hold, combined, family_from, residues

import gfred

examples = settings(max_examples=settings().max_examples // 5)


@examples
@given(st.data())
def test_a_random_family_closes_with_the_count_of_an_independent_elimination(data):
    graph = data.draw(strategies.graphs())
    family = family_from(strategies.keys(graph, data.draw(strategies.spellings(graph))))
    rules = gfred.derive_rules(family, symmetries=False, masters=data.draw(st.sampled_from(["dots", "numerators"])))
    identities = truth.Identities(family.definition, truth.random_point(family.symbols))
    assert rules.complete
    assert len(rules.masters) == truth.laporta_masters(identities, family.lines, degree=3)
    assert gfred.verify_rules(rules, seed=1) == []
    assert_identities_hold(rules)


@examples
@given(st.data())
def test_permuted_shifted_and_rescaled_lines_keep_the_count_and_the_reductions(data):
    graph = data.draw(strategies.graphs())
    spelling = data.draw(strategies.spellings(graph))
    first, second = (
        gfred.derive_rules(family_from(strategies.keys(graph, s))) for s in (strategies.plain(graph), spelling)
    )
    assert len(first.masters) == len(second.masters)
    assert gfred.verify_rules(second, seed=1) == []

    def image(a):
        """The same integral in the second family, and the factor between the two."""
        b = (*(a[j] for j in spelling.order), *a[len(spelling.order) :])
        return b, truth.residue(math.prod(Fraction(c) ** n for c, n in zip(spelling.factors, b)))

    indices = [st.integers(-1, 2)] * len(graph.lines) + [st.integers(-2, 0)] * len(graph.numerators)
    targets = data.draw(st.lists(st.tuples(*indices), min_size=3, max_size=5))
    point = truth.random_point(first.family.symbols)
    rows = residues(first, targets, point)
    table = residues(second, [image(a)[0] for a in [*targets, *first.masters]], point)
    mapped = {a: {m: c * image(a)[1] for m, c in table[image(a)[0]].items()} for a in [*targets, *first.masters]}
    for a in targets:
        assert combined(rows[a], mapped) == combined({a: 1}, mapped)
