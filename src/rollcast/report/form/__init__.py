"""The report of form."""
