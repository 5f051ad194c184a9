"""`rollcast learn`: a ship from records of its waves and its roll."""
