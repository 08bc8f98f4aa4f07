"""What the compiler needs from the computer that it runs on: a cache, scratch folders, and errors about both."""
