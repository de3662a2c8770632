"""Chromosomes as device arrays, with one thin function for each kernel.

Every array has a leading run axis: (runs, size) or (runs, size, width).
"""
