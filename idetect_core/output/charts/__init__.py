"""The charts, as plain dicts for plotly, as bytes for the slider, and as a figure for print."""
