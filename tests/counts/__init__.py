"""What can be counted, with no GPU, of how the GPU's path would run.

`scripts/benchmark DATA counts` prints it all, and test_counts.py holds each count to its limit.
"""
