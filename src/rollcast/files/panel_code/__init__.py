"""Readers of the added mass, damping and wave forces that panel codes write."""
