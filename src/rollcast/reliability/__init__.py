"""FORM, Monte Carlo, path integration and long-term risk: the comparators of the wave-group method."""
