"""`auto` needs no setting but the budget. docs/auto-method.md describes it; loop.py is the place to start."""
