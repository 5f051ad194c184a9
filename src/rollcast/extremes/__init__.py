"""The largest value in an exposure time, from a measured record (Jensen, Andersen and Seng 2014)."""
