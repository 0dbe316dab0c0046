"""How the tabs under the chart draw their tables."""

import pandas as pd
import streamlit as st

from idetect_core.output.words.analysis_notes import OPTIMISTIC

MOST_ROWS = 1000
"""The most rows of a table on the page. The downloads have all of them."""
WIDEST = 420
"""The greatest width of a table's column, in pixels."""
LETTER_WIDTH = 6.7
"""The width allowed for each character of a cell, in pixels."""
CELL_PADDING = 20
"""The width allowed for the margins of a cell, in pixels."""
COLUMN_HELP = {
    "Rank": "The slider drops the highest number first.",
    "Probability": "That a change lies at or near this time, given doubt about the noise and the "
    "other changes.",
    "Strength": "The contrast as a multiple of the threshold of detection.",
    "Total": "The event's effect added up to its end, or to the last row; with its 95% interval.",
    "Kind": "A jump in the level, a bend in the slope, both, or a change of spread or of a "
    "cycle. From and To are slopes for a bend.",
    "Evidence": "A descriptive change is a gradual turn, or a step like the series’ usual moves. "
    "It has no probability. Given ones are your own.",
    "Size range": f"The 95% interval of the size. {OPTIMISTIC}",
    "95% interval": "Where the last row before the change probably lies.",
}
"""The tooltips of the columns' headings."""


def show_table(table: pd.DataFrame) -> None:
    """Draw a table whose columns fit their text, which Streamlit's own widths would clip."""
    columns = {}
    for name in table:
        letters = max(len(name), table[name].astype(str).str.len().max())
        width = min(int(LETTER_WIDTH * letters) + CELL_PADDING, WIDEST)
        columns[name] = st.column_config.Column(help=COLUMN_HELP.get(name), width=width)
    st.dataframe(table, hide_index=True, column_config=columns)
