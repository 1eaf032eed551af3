"""The second engine: it solves identities at seeds near the targets, modulo a prime and sector by sector.

`engine` is what the pipeline sees. It first finds the equations that are needed:

- `descent` takes the sectors from the top down. `runner` runs their jobs, side by side and with checkpoints.
  `twins` takes the integrals of a sector to an equal one.
- `search` is the job of one sector. `seeding` chooses its equations, with the help of `nearby` and `idle`.

Those equations are then used in one of two ways:

- `at_point` solves them for numbers, from the bottom up.
- `network` and `recorder` make a circuit of them, which holds at every point.

All of these build on the following:

- `cut` eliminates. `matrix` holds the arrays for the kernel, which is `gfred.kernels.elimination.echelon`.
- `system` has the identities and the seeds, and `presolve` simplifies the identities for one sector.
- `sums` adds up weighted integrals, and `values` their coefficients at a point.
"""
