"""The report of extremes."""
