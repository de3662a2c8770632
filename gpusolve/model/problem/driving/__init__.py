"""Where a vehicle can drive: its states at junctions, its modes at tasks, and what is in reach."""
