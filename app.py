"""The dashboard: `idetect`, or `streamlit run app.py`."""

from pages.ui.shell import run

run()
