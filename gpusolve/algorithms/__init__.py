"""One module for each algorithm, and the engine that runs them."""
