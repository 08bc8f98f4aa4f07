"""What every frontend shares: source text, diagnostics, lexing, parsing, scopes and the lowering of control flow."""
