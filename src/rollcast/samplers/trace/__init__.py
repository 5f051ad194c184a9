"""The trace sampler: it learns the ship from whole roll traces, and counts with what it has learned."""
