"""Polynomials, fractions, prime fields and the grammar of expressions. Only this package imports python-flint."""
