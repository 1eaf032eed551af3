"""The file of a recording, as docs/formats.md defines it. People exchange these, so nothing in one is trusted.

envelope.py   the first line, the compression and the checksum; `gfred apply` knows a recording by this alone
file.py       a recording to what is inside, and back. It has two parts:
subject.py    JSON that says what was recorded, with `wording.py` for how the user's files spelt it
steps.py      the polynomials and the arrays. Kernels trust their arrays, so every entry is checked here.
"""
