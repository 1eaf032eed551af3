# With the squared masses as symbols, which halves the degrees that a peer has to reconstruct.
name: sunset
loop_momenta: [l1, l2]
external_momenta: [K]
kinematics:
  K^2: s
propagators:
  - l1^2 - m1s
  - l2^2 - m2s
  - (l1 + l2 - K)^2 - m3s
numerators: [l1.K, l2.K]
