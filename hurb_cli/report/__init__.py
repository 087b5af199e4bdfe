"""Terminal tables, result files and the HTML page."""
