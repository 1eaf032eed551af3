"""A recording to its file, and back. Inside the envelope are one line of JSON, and then the arrays."""

from __future__ import annotations

import json
from collections.abc import Iterator
from pathlib import Path

from gfred.results.recording import Recording
from gfred.rules.json_values import read_json
from gfred.saved.recordings import envelope
from gfred.saved.recordings.steps import arrays_of, read_coefficients, steps_keys
from gfred.saved.recordings.subject import read_subject, subject_keys


def blocks_of(recording: Recording) -> Iterator[bytes]:
    """Return the bytes of a recording's file, in blocks."""
    keys = subject_keys(recording.subject, recording.basis)
    # What could not be read on the other machine is better refused on this one.
    read_subject(read_json(json.dumps(keys), "the new recording", envelope.KIND))
    description = json.dumps(keys | steps_keys(recording.coefficients)) + "\n"
    return envelope.wrapped([description.encode(), *arrays_of(recording.coefficients)])


def read_recording(path: Path, jobs: int = 1) -> Recording:
    """Return the recording in a file. `Recording.evaluate` will use so many threads."""
    content = envelope.content_of(path)
    end = content.find(b"\n") + 1
    root = read_json(content[:end].decode(errors="replace"), str(path), envelope.KIND)
    subject, basis = read_subject(root)
    symbols = subject.families.symbol_ring
    coefficients = read_coefficients(root, memoryview(content)[end:], symbols, len(subject.targets), len(basis.masters))
    return Recording(subject, basis, coefficients, jobs)
