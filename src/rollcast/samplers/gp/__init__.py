"""Samplers that regress the peak on a group's amplitude and length."""
