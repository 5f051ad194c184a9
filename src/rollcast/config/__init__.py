"""Reading and checking a config, and building what it describes."""
