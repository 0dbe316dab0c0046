"""The parts from which the dashboard's pages are put together. They compute no statistics.

- `common`: what all pages share, such as navigation, styles and the visitor's session state.
- `data`: choosing the data and reading a series from it.
- `analysis`: the controls of the analysis, and the analysis that the visitor has at present.
- `chart`: the chart of the Analyse page and its slider, which are drawn in the browser.
- `answer`: the rest of the Analyse page: the headline, the tabs and the downloads.
- `many_series`, `lessons`, `lab`: the parts of the Many series, Learn and Lab pages.
"""
