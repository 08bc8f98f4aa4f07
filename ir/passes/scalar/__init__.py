"""Passes over the values and branches of one routine."""
