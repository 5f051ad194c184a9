"""A correction to a hull, learned from a solver's runs or from records."""
