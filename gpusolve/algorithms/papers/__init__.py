"""The algorithms of five papers, with a module or a folder for each paper."""
