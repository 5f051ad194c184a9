"""`rollcast ship`."""
