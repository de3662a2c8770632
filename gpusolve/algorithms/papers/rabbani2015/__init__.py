"""Rabbani and Mohammadi (2015): choosing among closed trails for postmen with priorities."""
