"""The main chart as HTML that opens offline, with buttons that save it as a picture."""

from plotly.io.json import to_json_plotly
from plotly.offline import get_plotlyjs

from idetect_core.analysis.answer import Answer
from idetect_core.output.charts import style
from idetect_core.output.charts.axes import View
from idetect_core.output.charts.main_chart import filled_chart
from idetect_core.output.charts.slide import NARROW, NOTEBOOK, PLOT_HEIGHT, WIDE, slide_layout
from idetect_core.output.report.rendering import render
from idetect_core.output.words.headline import headline


def slide_html(answer: Answer, titled: bool) -> str:
    """A piece of HTML with the chart, the library plotly.js and the buttons.

    The labels are laid out three times: for a phone, for a wider window, and for the saved picture.
    The saved picture always has the headline as its title, and the other two only if `titled`.
    """
    chart = filled_chart(answer, View(original_scale=True, predicted=True), PLOT_HEIGHT)
    layout = chart["layout"]
    title = headline(answer)
    title_on_page = title if titled else ""
    variants = {
        "data": chart["data"],
        "narrow": slide_layout(layout, answer, title_on_page, NARROW),
        "wide": slide_layout(layout, answer, title_on_page, NOTEBOOK),
        "saved": slide_layout(layout, answer, title, WIDE) | {"width": WIDE},
        "config": style.CONFIG_WITHOUT_TOOLBAR,
    }
    # plotly writes "<" and "/" in JSON as escapes, so no user's text can end the script.
    chart_json = to_json_plotly(variants)
    return render(
        "slide_chart.html", plotly_js=get_plotlyjs(), chart_json=chart_json, least_wide=NOTEBOOK
    )


def slide_page(answer: Answer) -> str:
    """A whole HTML page with the chart alone."""
    chart = slide_html(answer, titled=True)
    return render("slide_page.html", name=answer.analysis.data.name, width=WIDE, chart=chart)
