"""The report of rollcast long-term."""
