"""Parameter studies: designs, the runner, indicators and statistics."""
