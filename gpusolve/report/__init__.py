"""Pages and figures."""

from gpusolve.report.figures import plot_convergence, plot_front, plot_routes

__all__ = ["plot_convergence", "plot_front", "plot_routes"]
