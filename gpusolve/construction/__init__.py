"""First solutions: savings, and Euler tours."""
