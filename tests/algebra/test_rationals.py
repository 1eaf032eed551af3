"""The coefficients at many points print as any other, without FLINT's printer."""

import pickle

from hypothesis import given
from hypothesis import strategies as st

from gfred.algebra.polynomials import ring
from gfred.algebra.ratio import Ratio
from gfred.algebra.rationals import self_printing

RING = ring(("d", "CF", "@0001@"))
POLYS = st.dictionaries(st.tuples(*[st.integers(0, 2)] * 3), st.integers(-2, 2) | st.integers(), max_size=4)


@given(POLYS.map(RING.from_dict), POLYS.map(RING.from_dict).filter(bool))
def test_the_text_is_that_of_a_ratio(top, bottom):
    plain = Ratio(top, bottom)
    copy = pickle.loads(pickle.dumps(self_printing(plain)))
    assert (str(copy), copy.texts(), copy) == (str(plain), plain.texts(), plain)
