"""Passes that remove loads and stores."""
