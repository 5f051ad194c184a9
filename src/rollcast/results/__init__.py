"""The types of what commands return and store. They are plain dicts when the program runs."""
