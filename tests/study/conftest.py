import pytest

from gpusolve.report.document import web


@pytest.fixture
def undrawn(monkeypatch):
    """Drawing is most of a report's cost, and test_reports.py draws every kind of figure."""
    monkeypatch.setattr(web, "svg_of", lambda figure: repr(getattr(figure.draw, "args", "")))
