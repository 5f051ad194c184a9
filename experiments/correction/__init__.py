"""The studies and the scores of correction_accuracy.py."""
