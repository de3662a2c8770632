"""Pages and figures."""

from gpusolve.report.figures import plot_convergence, plot_front, plot_problem, plot_routes
from gpusolve.report.study.report import study_report

__all__ = ["plot_convergence", "plot_front", "plot_problem", "plot_routes", "study_report"]
