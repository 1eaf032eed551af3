"""What the tests of recordings share: inputs, and a reader and a writer of the file that follow only the manual."""

import hashlib
import json
import struct
import zlib
from pathlib import Path

from support import run

ARRAYS = {"lengths": "instructions", "left": "pairs", "right": "pairs"}
ARRAYS |= dict.fromkeys(("register", "target", "master"), "outputs")

TWO_FAMILIES = """
external_momenta: [p]
kinematics: {p^2: s}
loop_momenta: [k]
families:
  - {name: A, propagators: [k^2 - m^2, (k + p)^2]}
  - {name: B, propagators: [k^2, (k - p)^2 - m^2]}
"""
AMPLITUDES = """
first = CF*Log[-s/mu]*GLI["A",{2,1}] + (D - 4)*CA/(CF + s)*k.p*GLI[B,{2,2}] + Zeta[3]*GLI["A",{1,2}];
second = GLI[B,{1,2}]/s;
nothing = 0*GLI[B,{1,1}];
"""


def two_families():
    """Write two families and their amplitudes, and return the arguments that reduce them."""
    Path("two.yaml").write_text(TWO_FAMILIES)
    Path("two.m").write_text(AMPLITUDES)
    Path("two.basis").write_text("g = s*A[2,1];")
    return ["two.yaml", "A[3,1]", "--amplitude", "two.m", "--basis", "two.basis", "--alias", "D=d"]


def recorded(*arguments, name="kept.rec"):
    run("record", *arguments, "-j1", "-o", name)
    return name


def unpacked(data):
    """Return the JSON of a file, and its arrays as lists."""
    _, _, rest = data.partition(b"\n")
    line, _, words = zlib.decompress(rest[:-32]).partition(b"\n")
    keys = json.loads(line)
    numbers = iter(struct.unpack(f"<{len(words) // 4}I", words))
    return keys, {name: [next(numbers) for _ in range(keys[count])] for name, count in ARRAYS.items()}


def sealed(content, **changes):
    """Return a file with this content, and a checksum that is right."""
    line = json.dumps({"format": "gfred-recording", "version": 1, "size": len(content)} | changes)
    data = line.encode() + b"\n" + zlib.compress(content)
    return data + hashlib.sha256(data).digest()


def packed(keys, arrays):
    words = [x for name in ARRAYS for x in arrays[name]]
    return sealed(json.dumps(keys).encode() + b"\n" + struct.pack(f"<{len(words)}I", *words))
