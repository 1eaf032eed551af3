"""Masters in which every denominator splits into factors in d alone and factors free of d.

`choice` goes through the sectors and reduces candidates for their masters. `exchanges` searches among those of one.
`compact` and `smallest` do the same for the basis that goes on from there to smaller tables.
"""
