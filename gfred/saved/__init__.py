"""Tables and equations to files, and back, for the Python API.

`saving.py` hands a result to the writers, as the command line does. `loading.py` goes the other way, in three steps.

1. A module in `languages/` takes the file apart. Its `Contents` (`contents.py`) still has each coefficient as text.
2. `functions.py` puts placeholders in for the spectators that are functions. For Mathematica and FORM, `labels.py`
   finds the integral behind each spelling, and `names.py` the symbols that were renamed.
3. `tables.py` or `equations.py` makes the result. `coefficients.py` parses every coefficient.

A loaded result has only an outline of its families (`outline.py`): their names, sizes and symbols.

A recording has a file of another kind, which `recordings/` writes and reads.
"""
