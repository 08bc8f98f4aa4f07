"""The C library of native programs, and the code that builds it and links programs with it."""
