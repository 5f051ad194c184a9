"""Solvers, and the places where they run."""
