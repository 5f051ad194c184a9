"""Training a roll model on a solver: which runs to make, and how far to trust the model."""
