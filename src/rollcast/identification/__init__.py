"""System identification: the roll model, its fit to solver runs or records, and its file."""
