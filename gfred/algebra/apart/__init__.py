"""Partial fractions in several variables, with no denominator that the function does not have.

    (s^2 + s t + d t) / ((d - 4) s t (s + t))  =  1/((d - 4) t)  +  (1 + 4/(d - 4)) / (s (s + t))

`decompose` takes three steps, each of which deals with one kind of factor:

1. `curved` splits off the poles at factors that are not linear.
2. `linear` leaves each fraction with linear factors that are independent, and a numerator that they cannot lower.
3. `univariate` takes apart what depends on the first variable alone, which is the dimension.

`sums` has the result, as text.
"""
