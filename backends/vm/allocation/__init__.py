"""Register allocation: from instructions over variables to machine code."""
