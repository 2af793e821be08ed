"""What `minimize` and `Optimizer` have in common: their arguments, and their folder."""
