"""Passes that look across calls."""
