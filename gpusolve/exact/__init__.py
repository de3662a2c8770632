"""Integer programmes: proven optima, proven fronts and bounds."""
