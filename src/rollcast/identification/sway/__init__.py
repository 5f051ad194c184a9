"""A hull that drifts, and meets the waves where it then is."""
