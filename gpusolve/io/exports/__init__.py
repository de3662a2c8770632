"""One solution's routes for other programs, with one module for each format."""

from collections.abc import Mapping

from gpusolve.model.result.solution import Route

Routes = Mapping[int, Route]  # by their keys; see model/problem/former.py
