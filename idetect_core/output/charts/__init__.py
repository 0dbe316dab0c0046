"""The charts of one series. Most are plain dicts, which plotly draws in the browser.

- `style`: colours, and helpers that build plotly's traces and layouts.
- `axes`: what the main chart shows, where things lie on its axes, and how far those reach.
- `main_chart`: the data with the fitted line.
- `marks`: the changes, intervals, outliers and ignored rows on the main chart.
- `comparisons`: its lines of what would have been without an event or a change.
- `slide`: the main chart with a title and labels, for a slide or a notebook.
- `printing`: the same as a matplotlib figure, for PNG, SVG and PDF.
- `slider_data`: the bytes from which a browser draws the main chart at any number of changes.
- `path_charts`: small charts of the solution path and of the selectors' choices.
- `residual_checks`: checks of the residuals, each with a small chart.
- `sparkline`: a small SVG picture, for lists of many series.
"""
