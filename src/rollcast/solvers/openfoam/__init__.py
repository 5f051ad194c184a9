"""An OpenFOAM case as the solver."""
