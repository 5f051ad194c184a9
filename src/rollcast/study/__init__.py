"""Configs, ledgers and the loop that drives a sampler against a solver."""
