"""Small random families, and the ways to write one family differently."""

from dataclasses import dataclass
from fractions import Fraction

from hypothesis import strategies as st

KINEMATICS = {
    "vacuum": ([], {}),
    "two points": (["p"], {"p^2": "s"}),
    "lightlike": (["p"], {"p^2": "0"}),
    "on shell": (["p"], {"p^2": "m^2"}),
    "three points": (["p", "q"], {"p^2": "0", "q^2": "0", "p.q": "s/2"}),
}
GRAPHS = [
    (1, "two points", ["{k}", "{k} + p"], []),
    (1, "on shell", ["{k}", "{k} + p"], []),
    (1, "three points", ["{k}", "{k} + p", "{k} - q"], []),
    (1, "lightlike", ["{k}", "{k} + p"], []),
    (2, "lightlike", ["{k}", "{l}", "{k} + {l} + p"], ["{k}.p", "{l}.p"]),
    (2, "vacuum", ["{k}", "{l}", "{k} - {l}"], []),
    (2, "two points", ["{k}", "{l}", "{k} + {l} + p"], ["{k}.p", "{l}.p"]),
    (2, "on shell", ["{k}", "{l}", "{k} + {l} + p"], ["{k}.p", "{l}.p"]),
    (2, "two points", ["{k}", "{l}", "{k} - {l}", "{k} + p"], ["({l} + p)^2"]),
    (2, "on shell", ["{k}", "{l}", "{k} - {l}", "{k} + p"], ["({l} + p)^2"]),
]


@dataclass(frozen=True)
class Graph:
    loops: int
    kinematics: str
    lines: tuple
    numerators: tuple


@dataclass(frozen=True)
class Spelling:
    """Position i holds line order[i] of the graph, times factors[i]."""

    order: tuple
    factors: tuple
    k: str = "k"
    l: str = "l"  # noqa: E741


@st.composite
def graphs(draw):
    loops, kinematics, momenta, numerators = draw(st.sampled_from(GRAPHS))
    masses = st.sampled_from(["", " - m^2", " - m^2", " - M^2"])
    return Graph(loops, kinematics, tuple(f"({q})^2{draw(masses)}" for q in momenta), tuple(numerators))


def plain(graph):
    return Spelling(tuple(range(len(graph.lines))), (1,) * len(graph.lines))


@st.composite
def spellings(draw, graph):
    count, has_legs = len(graph.lines), graph.kinematics != "vacuum"
    shifts = st.sampled_from(["", " + p", " - 2*p"] if has_legs else [""])
    first, second = draw(st.sampled_from([("k", "l"), ("-k", "l"), ("k + l", "l"), ("l", "k - l")][: 2 * graph.loops]))
    factors = st.sampled_from([1, -1, 2, Fraction(-3, 2)])
    order = tuple(draw(st.permutations(range(count))))
    return Spelling(order, tuple(draw(factors) for _ in range(count)), first + draw(shifts), second + draw(shifts))


def keys(graph, spelling):
    def routed(text):
        return text.format(k=f"({spelling.k})", l=f"({spelling.l})")

    legs, kinematics = KINEMATICS[graph.kinematics]
    return {
        "name": "random",
        "loop_momenta": ["k", "l"][: graph.loops],
        "external_momenta": legs,
        "kinematics": kinematics,
        "propagators": [f"{c}*({routed(graph.lines[j])})" for j, c in zip(spelling.order, spelling.factors)],
        "numerators": [routed(text) for text in graph.numerators],
    }
