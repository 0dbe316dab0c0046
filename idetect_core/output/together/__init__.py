"""Words, tables, the chart and the exports of columns together."""
