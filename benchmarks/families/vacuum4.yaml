name: vacuum4
loop_momenta: [l1, l2, l3, l4]
external_momenta: []
propagators:
  - l1^2 - m^2
  - l2^2 - m^2
  - l3^2 - m^2
  - l4^2 - m^2
  - (l1 - l4)^2 - m^2
  - (l2 - l4)^2 - m^2
  - (l3 - l4)^2 - m^2
  - (l1 - l2)^2 - m^2
  - (l1 - l3)^2 - m^2
numerators: [(l1 - l2 - l3)^2 - m^2]
