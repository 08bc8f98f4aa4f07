"""Facts about a routine or a module. An analysis changes nothing, and is stale once the code changes."""
