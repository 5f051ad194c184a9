"""The largest value to expect of a measured response."""
