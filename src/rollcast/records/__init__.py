"""Learning a ship from records of its waves and its roll, as tanks and solvers make them."""
