"""A figure described once, and drawn for the screen with Plotly or for print with Matplotlib."""
