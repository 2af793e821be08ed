"""What counts as the same code, and so when stored results may be reused."""
