"""Ways to choose solver runs and turn them into an estimate."""
