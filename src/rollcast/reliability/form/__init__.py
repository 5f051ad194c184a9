"""The first-order reliability method (FORM), and the Monte Carlo methods that check it."""
