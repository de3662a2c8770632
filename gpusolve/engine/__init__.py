"""The loop that every algorithm runs in: budget, archive, checkpoints and signals."""
