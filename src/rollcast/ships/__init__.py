"""Roll equations, and the one integrator that serves them all."""
