"""From a file's bytes to columns with headings, whatever they mean."""
