"""The reports of compare, sweep and lead-in."""
