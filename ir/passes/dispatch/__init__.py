"""Passes over chains of tests of one value."""
