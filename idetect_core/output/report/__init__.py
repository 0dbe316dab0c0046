"""HTML pages that open offline, as single files.

- `document`: gathers the sentences, tables and charts of the report on one series.
- `slide_page`: the main chart with buttons that save it, alone or at the top of that report.
- `wording`: sentences and parts that the reports on one series and on columns together share.
- `rendering`: fills in a template, and escapes the text that goes into it.
- `templates/`: the markup, as Jinja2 templates. `report.html` lays out both reports.
"""
