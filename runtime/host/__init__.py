"""What the compiler needs from the computer that it runs on: a cache, scratch folders, child processes, errors."""
