"""The report of `rollcast ship`."""
