"""Whether the compiler's time and memory grow in step with the size of a program."""
