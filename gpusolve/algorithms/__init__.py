"""The default search, the papers' algorithms, and a user's own."""
