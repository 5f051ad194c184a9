"""How often a ship rolls past a dangerous angle."""
