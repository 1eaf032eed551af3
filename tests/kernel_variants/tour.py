"""Small jobs that together call each kernel of gfred, with each set of types. A new kernel may need a new job here."""

from pathlib import Path
from unittest import mock

from support import always_by_detour

import gfred
from gfred.derive.search import pilot_run
from gfred.engines.elimination import cut, search
from gfred.engines.rules import probe
from gfred.kernels.arithmetic import lanes
from gfred.kernels.compiling import loader
from gfred.kernels.compiling.compiled import Packed

FAMILIES = Path(__file__).parents[2] / "families"


def run_jobs():
    box = gfred.load_family(FAMILIES / "box.yaml")
    gfred.reduce_integrals(box, [(5, 1, 1, 1)], engine="elimination")
    gfred.reduce_integrals(box, [(5, 1, 1, 1)], engine="elimination", series=1)
    point = {name: 1003 + n**5 for n, name in enumerate(box.symbols)}
    gfred.reduce_integrals(box, [(9, 1, 1, 1)], engine="elimination", at=point, prime=2**61 - 1)  # by nearby seeds
    with mock.patch.object(search, "_WORTH_PRESOLVING", 0):
        gfred.reduce_integrals(box, amplitudes="s*box[3,1,1,1]", engine="elimination", at=point, prime=2**61 - 1)
    with always_by_detour():
        gfred.reduce_integrals(box, [(3, 1, 1, 1)], engine="elimination")
    with mock.patch.object(pilot_run, "_FIRST_ENTRIES", 16):  # so that the pilot runs out of room
        gfred.record_reduction(box, [(5, 1, 1, 1)], engine="rules")
    with mock.patch.multiple(probe, _PLAIN_TERMS=0, _PLAIN_TERMS_ONCE_LOADED=0):  # so that the check is compiled
        gfred.verify_rules(gfred.derive_rules(box))
    with mock.patch.multiple(cut, _LEAST_TEST=0, _ALLOWANCE=0):  # so that equations are postponed
        gfred.reduce_integrals(box, [(5, 1, 1, 1)], engine="elimination", symmetries=False)


def requests():
    """Return the requests of the jobs. One that takes a Field comes for each kind, whatever this processor prefers."""
    with mock.patch.object(loader, "address_of", wraps=loader.address_of) as address_of:
        run_jobs()
    asked = [call.args[0] for call in address_of.call_args_list]
    fields = [Packed(lanes.Field(lanes.modulus(3), kind)).argument_types for kind in lanes.KINDS]
    return {r._replace(argument_types=with_field(r.argument_types, field)) for r in asked for field in fields}


def with_field(types, field):
    """Return the types with this one in the place of each Field."""
    if not isinstance(types, tuple):
        return types
    return field if types[0] is lanes.Field else tuple(with_field(item, field) for item in types)
