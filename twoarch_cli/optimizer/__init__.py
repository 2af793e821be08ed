"""An expensive run: one Optimizer owns its trials, and every command and function is a caller of it."""
