"""Problems and results, as plain data."""
