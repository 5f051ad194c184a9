"""Scatter diagrams: how often each sea state occurs."""
