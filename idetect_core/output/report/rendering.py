"""Filling in the Jinja2 templates of the folder `templates`.

Every value is escaped, so a user's column name or comment stays text. A template marks as `safe`
only what plotly, pandas or another template has already turned into HTML.
"""

import re
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from plotly.io import to_html

from idetect_core.output.charts import style
from idetect_core.output.words.quantities import counted

DATE = re.compile(r"(\d{4}-\d\d(?:-\d\d)?)")
"""A month or a day, such as 2024-03 or 2024-03-11. Splitting a text at this pattern gives pieces of
which every second one is a date.
"""

_TEMPLATES = Environment(
    loader=PackageLoader("idetect_core.output.report"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    keep_trailing_newline=True,
)
_TEMPLATES.filters.update(split_at_dates=DATE.split, thousands="{:,}".format, counted=counted)


def render(template: str, **values: object) -> str:
    """The HTML of the template with this file name. A value that it lacks is an error."""
    return _TEMPLATES.get_template(template).render(values)


def chart_html(figure: Any, element_id: str, with_plotly_js: bool = False) -> str:
    """A plotly figure as a piece of HTML, without a toolbar.

    A page needs the library plotly.js once, in its first chart. The fixed `element_id` replaces a
    random one, so that the same answer always gives the same bytes.
    """
    html = to_html(
        figure,
        style.CONFIG_WITHOUT_TOOLBAR,
        full_html=False,
        include_plotlyjs=with_plotly_js,
        div_id=element_id,
    )
    return str(html)
