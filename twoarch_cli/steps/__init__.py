"""The named steps of the five papers, from which to build a variant: one public module for each paper.

A step takes the run's `search` and populations. It follows the built-in algorithm's rule for constraints,
and its parameters are those of that algorithm.
"""

__all__ = ["amawv", "sra", "two_arch", "two_archm", "two_archv"]
