"""The report of rollcast polar."""
