"""Running the derivation of a whole family: processes, clusters, budgets and checkpoints."""
