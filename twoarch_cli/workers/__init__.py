"""The processes that evaluate expensive designs: programs and functions, with their time limits and files."""
