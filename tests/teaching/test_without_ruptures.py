import sys
from pathlib import Path

from streamlit.testing.v1 import AppTest


def test_the_lab_runs_and_says_why_it_has_no_rivals(monkeypatch):
    monkeypatch.setitem(sys.modules, "ruptures", None)
    app = AppTest.from_file(str(Path(__file__).parents[2] / "app.py"), default_timeout=300)
    app.switch_page("pages/lab.py")
    app.query_params.update(runs="2", rivals="PELT")
    app.run()
    assert not app.exception and not app.error
    assert any("need the ruptures package" in line.value for line in app.caption)
    table = app.table[0].value.to_csv()
    assert "ID Hybrid" in table and "Binary segmentation" not in table
