"""Comparing samplers over many trials."""
