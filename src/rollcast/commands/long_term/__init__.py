"""A year's risk over a whole wave climate."""
