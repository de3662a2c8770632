"""`solve` and `solve_many`: from a problem and a request to results."""
