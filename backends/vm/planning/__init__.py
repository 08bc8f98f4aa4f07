"""What is decided for the whole program before any routine is compiled."""
