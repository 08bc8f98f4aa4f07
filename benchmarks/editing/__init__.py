"""How soon the language server answers."""
