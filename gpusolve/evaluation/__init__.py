"""What a route costs and whether it is allowed, in plain Python."""
