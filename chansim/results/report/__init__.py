"""The report: one HTML file that needs nothing else."""

from chansim.results.report.page import write_report

__all__ = ["write_report"]
