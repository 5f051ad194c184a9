"""A hull's roll damping: its coefficients, from a decay record or by the simplified Ikeda method."""
