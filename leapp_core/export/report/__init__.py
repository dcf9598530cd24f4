"""The report: one HTML file, for a reader who does not have the app."""
