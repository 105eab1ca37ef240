"""The clause language: its grammar, syntax tree, diagnostics and printer."""
