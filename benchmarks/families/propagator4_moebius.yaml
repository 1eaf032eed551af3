# A massless nonplanar four-loop propagator: the Möbius ladder with four rungs, of which one is cut.
name: propagator4_moebius
loop_momenta: [a, b, c, e]
external_momenta: [q]
kinematics: {q^2: s}
propagators: [a^2, b^2, c^2, (c - q)^2, e^2, (a - b + e)^2, (a - c + e)^2, (a - c + e + q)^2, (-c + e + q)^2, (a - b)^2, (b - c)^2]
numerators: [(a - c)^2, (a - e)^2, (b - q)^2]
