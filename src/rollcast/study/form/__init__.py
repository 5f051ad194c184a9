"""rollcast form: from a config to the design points, their comparators and their result."""
