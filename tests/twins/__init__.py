"""Plain Python and NumPy twins of the kernels. They import the model alone, and `check` uses them."""
