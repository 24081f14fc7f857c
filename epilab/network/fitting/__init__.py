"""From targets to coefficients: feasibility, the mean-field solution, and its correction."""
