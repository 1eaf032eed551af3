"""From the values and options that are given with a recording to its requests: one, or one for each of many points.

This does for a recording what `request.py` does for a family, where it need not read the sums first.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from fractions import Fraction

from gfred.algebra.dimension import Dimension
from gfred.algebra.polynomials import ring
from gfred.algebra.ratio import Ratio
from gfred.arguments import checks
from gfred.arguments.checks import GivenValues
from gfred.arguments.later_values import LaterValues
from gfred.arguments.powers import Powers
from gfred.arguments.request import (
    checked_point,
    own_point,
    read_dimension,
    warn_of_series_about_zero,
    warn_of_spectators,
)
from gfred.arguments.scripts import dimension_of_script, refuse_second_meaning
from gfred.errors import InputError, Place
from gfred.evaluation.conditions import Conditions
from gfred.integrals.sums import Part
from gfred.pipeline.replaying import Request
from gfred.progress import Progress
from gfred.results.recording import Recording
from gfred.results.singular import SingularPoint
from gfred.results.subject import Subject

_AT = Place("--at")
_USUAL = "eps", 4, -2  # the symbol, the offset and the slope of a dimension


def refuse_shaping(given: Mapping[str, object], place: Place | None) -> None:
    """Refuse the options and arguments that say what to reduce, or how. They come too late for a recording."""
    for option, value in given.items():
        if value:
            cause = f"{option} shapes a reduction, and this one is already recorded"
            raise InputError(cause, "Leave it out, or make another recording with it.", place)


class Requests:
    """Makes the requests for one subject. They share all but the values of some *columns*."""

    def __init__(
        self,
        subject: Subject,
        *,
        at: GivenValues | None,
        prime: int | None,
        dimension: str | None,
        series: int | None,
        example: GivenValues | None = None,
        place: Place | None = None,
    ) -> None:
        """Refuse what is wrong at every point. `example` is any one of them, and `place` is that of their names."""
        wording = replace(subject.families.wording, is_open=True)  # a name with a Greek letter becomes an alias
        given = replace(subject.families, wording=wording)
        subject = replace(subject, families=given)
        checks.check_whole(prime, "prime")
        self.prime = prime
        self.dimension = _dimension_for(subject, dimension, series)
        self.shared = own_point(at, given)
        try:
            self.columns = list(own_point(example, given))
            values = self._with_shared(own_point(example, given))
            self._powers = Powers(given, values)
            self.subject = _in_stand_ins(subject, self._powers)
            self._later = LaterValues(self.subject, self.dimension, values) if subject.amplitudes else None
            self._conditions(values)
        except InputError as error:
            if place and error.place == _AT:
                error.place = Place(f"{place}, or --at") if self.shared else place
            raise
        self._given = given

    def _with_shared(self, point: Mapping[str, Fraction]) -> dict[str, Fraction]:
        """Return the values of a point, with those that all points share."""
        shared = {key.partition("^")[0] for key in self.shared}
        for key in point:
            if key.partition("^")[0] in shared:
                raise InputError(f"{key} has a value both for all points and for each", "Keep one.", _AT)
        return {**self.shared, **point}

    def _conditions(self, values: Mapping[str, Fraction]) -> Conditions:
        own = self._powers.point_at(values)
        spectators = self._later.names if self._later else ()
        spectator_values = {name: own.pop(name) for name in values if name in spectators}
        point = checked_point(self.subject.families, own, self.prime, self.dimension)
        return Conditions(point, self.prime, self.dimension, spectator_values)

    def request(self, point: Mapping[str, Fraction]) -> Request:
        """Return the request at the shared values, and at these of the columns under gfred's names."""
        values = self._with_shared(point)
        conditions = self._conditions(values)
        return Request(self._later.subject_at(values, conditions) if self._later else self.subject, conditions)

    def at_each(self, points: Iterable[GivenValues]) -> Iterator[Request | SingularPoint]:
        """Yield the request at each point, or why it has none. The points are read only as they are needed."""
        for row, given in enumerate(points, 1):
            point = own_point(given, self._given)
            if point.keys() != set(self.columns):
                cause = f"point {row} has values for {', '.join(point)}, and the first for {', '.join(self.columns)}"
                raise InputError(cause, "Give all the points the same symbols.")
            try:
                yield self.request(point)
            except InputError as error:
                yield SingularPoint(error.cause, self._with_shared(point))

    def adapted(self, recording: Recording) -> Recording:
        """Return the recording in the symbols of these requests. They differ where a power such as m^2 has a value."""
        if not self._powers.stand_ins:
            return recording
        steps = recording.coefficients.steps
        texts = [self._powers.in_stand_ins(text, "this reduction") for text in steps.polynomials]
        coefficients = recording.coefficients._replace(steps=steps._replace(polynomials=texts))
        return Recording(self.subject, recording.basis, coefficients)

    def warn(self, progress: Progress) -> None:
        """Warn as `read_request` does: of an odd dimension, and of the spectators that have no value."""
        warn_of_series_about_zero(self.dimension, progress)
        if amplitudes := self.subject.amplitudes:
            valued = {*self.shared, *self.columns}
            left = amplitudes._replace(spectators=tuple(x for x in amplitudes.spectators if x not in valued))
            warn_of_spectators(left, self.subject.families.wording, Conditions(dimension=self.dimension), progress)


def _dimension_for(subject: Subject, text: str | None, series: int | None) -> Dimension | None:
    """Return the dimension of the requests. One that the recording was made with holds for all its tables."""
    recorded = subject.dimension
    if recorded and text is None:
        text = str(recorded)
    dimension = read_dimension(subject.families, text, series)
    if recorded and str(dimension) != str(recorded):
        cause = f"this recording was made with --dimension {recorded}"
        raise InputError(cause, "Leave it out, or make another recording.", Place("--dimension"))
    # With no dimension, the reader of a basis has taken eps as (4 - d)/2.
    if subject.named_masters and not recorded and dimension and dimension[:3] != _USUAL and dimension.symbol == "eps":
        cause = "the sums of this recording's basis were read with d = 4 - 2*eps"
        raise InputError(cause, f"Make it again with --dimension {dimension}.", Place("--dimension"))
    if subject.amplitudes or subject.named_masters:
        refuse_second_meaning(dimension, dimension_of_script(subject.families))
    return dimension


def _in_stand_ins(subject: Subject, powers: Powers) -> Subject:
    """Return a subject in the symbols that stand in for the powers with values."""
    if not powers.stand_ins:
        return subject
    numerators = {part: [powers.in_stand_ins(x, str(part)) for x in some] for part, some in subject.numerators.items()}
    subject = replace(subject, families=powers.families, numerators=numerators)
    amplitudes = subject.amplitudes
    if amplitudes is None:
        return subject
    wide = ring((*powers.families.symbols, *amplitudes.spectators))

    def factor_of(part: Part, name: str) -> Ratio:
        polys = part.factor.num, part.factor.den
        return Ratio(*(powers.polynomial_in(wide, poly, f"the amplitude {name}") for poly in polys))

    parts = {name: [Part(factor_of(part, name), []) for part in some] for name, some in amplitudes.parts.items()}
    joint = [powers.polynomial_in(wide, poly, "an amplitude") for poly in subject.joint_numerators]
    return replace(subject, amplitudes=amplitudes._replace(parts=parts), joint_numerators=joint)
