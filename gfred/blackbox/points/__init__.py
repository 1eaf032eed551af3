"""A recorded computation at a user's own points, many at a time.

steps.py     the computation in the plain form that a file keeps: some polynomials, and straight-line code
series.py    the same for the terms of its outputs' Laurent series
runs.py      the outputs modulo primes, with the work shared out
exact.py     the outputs as rational numbers, from more and more primes
approach.py  a point at which a step divides by zero: whether it is a pole, and else the values there
"""
