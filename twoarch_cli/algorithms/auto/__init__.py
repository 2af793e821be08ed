"""`auto` needs no setting but the budget. docs/reference/auto.md describes it; start with loop.py."""
