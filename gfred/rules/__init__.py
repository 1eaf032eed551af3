"""Rules, their domains on the lattice, their classification, and the rules file."""
