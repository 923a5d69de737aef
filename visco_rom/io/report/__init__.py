"""`report.html`: one file that shows the part and the results, and opens with no network."""

from .page import Page, write_report

__all__ = ["Page", "write_report"]
