"""Rules and targets to coefficients: directly, or recorded once and replayed in compiled kernels."""
