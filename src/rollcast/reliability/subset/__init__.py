"""Rates too rare to count, by subset simulation (Au and Beck 2001)."""
