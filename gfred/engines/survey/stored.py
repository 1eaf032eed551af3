"""A family's survey as text, and in the cache."""

from __future__ import annotations

import json

from gfred.engines.survey.candidates import Symmetry, Syzygy
from gfred.engines.survey.masters import Survey, survey
from gfred.engines.survey.options import MasterOptions
from gfred.engines.survey.relations import Relation
from gfred.family.model import Family
from gfred.progress import Progress
from gfred.run.resources import Resources
from gfred.run.storage.cache import Cache, as_tuples, compact

NAME = "masters"  # of its entry in the cache


def survey_of(family: Family, options: MasterOptions, resources: Resources) -> Survey:
    """Return the survey of a family: from the cache, or else made now and kept there."""
    found = cached_survey(family, options, resources.progress)
    if found is None:
        found = survey(family, options, resources)
        Cache(family.key, resources.progress).write(NAME, compact(options.key()), survey_text(found))
    return found


def cached_survey(family: Family, options: MasterOptions, progress: Progress) -> Survey | None:
    """Return the survey of a family if the cache has it."""
    text = Cache(family.key, progress).read(NAME, compact(options.key()))
    return survey_from_text(text, options) if text else None


def survey_text(found: Survey) -> str:
    """Write a survey as text, without its options."""
    return compact([list(part.items()) for part in (found.own, found.relations, found.undefined, found.twins)])


def survey_from_text(text: str, options: MasterOptions) -> Survey:
    """Read a survey that was made with these options."""
    own, relations, undefined, twins = map(dict, as_tuples(json.loads(text)))
    for a, (fields, tail) in relations.items():
        # JSON keeps no types, but the two kinds of origin differ in their length.
        origin = Symmetry(*fields) if len(fields) == len(Symmetry._fields) else Syzygy(*fields)
        relations[a] = Relation(origin, tail)
    return Survey(options, own, relations, undefined, twins)
