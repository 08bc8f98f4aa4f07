"""The interpreter's counterpart at compile time: it runs what is known, and writes down what is not."""
