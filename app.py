"""The dashboard: `idetect`, or `streamlit run app.py`."""

from pages.ui.common.shell import run

run()
