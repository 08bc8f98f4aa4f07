"""One package for each source language, and `common` for what they share."""
