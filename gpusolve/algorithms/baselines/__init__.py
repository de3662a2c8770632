"""The algorithms that a new method is usually compared with, from the public operators alone."""
