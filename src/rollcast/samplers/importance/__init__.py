"""Samplers that draw runs with known, unequal probabilities."""
