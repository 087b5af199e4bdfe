"""The HTML page of a results folder."""

from hurb_cli.report.page.render import write_report

__all__ = ["write_report"]
