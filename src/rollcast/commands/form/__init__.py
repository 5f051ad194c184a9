"""FORM, the first-order reliability method, beside its comparators."""
