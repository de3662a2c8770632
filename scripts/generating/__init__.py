"""Writes the code and the manual's tables that follow from the declarations in gpusolve/model/."""
