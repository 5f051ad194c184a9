"""The report of `rollcast learn`."""
