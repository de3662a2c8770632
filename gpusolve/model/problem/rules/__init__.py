"""What the rules of a problem do to its tasks, and which of them go together."""
