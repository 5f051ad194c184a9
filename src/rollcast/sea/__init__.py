"""Spectra, synthesis, measured records, wave groups and episodes."""
