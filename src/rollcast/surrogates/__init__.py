"""Models learned from solver runs."""
