"""What a visitor does and sees, without a browser."""

import re
from pathlib import Path

from streamlit.testing.v1 import AppTest

from pages.ui.common.text import JOINER

ROOT = Path(__file__).parents[2]


def arrive(**query):
    app = AppTest.from_file(ROOT / "app.py", default_timeout=200)
    app.query_params.update(query)
    return app.run()


def address(app):
    return {k: v[0] if isinstance(v, list) else v for k, v in app.query_params.items()}


def upload(app, text, name="sales.csv", key="upload"):
    uploader = next(each for each in app.file_uploader if each.key.startswith(key))
    uploader.set_value((name, text.encode(), "text/plain")).run()


def box(app, name):
    return next(each for each in (*app.text_area, *app.text_input) if each.key.startswith(name))


def example(name):
    return (ROOT / "examples" / name).read_text()


def plain(markdown):
    return re.sub(r":violet\[(.*?)\]", r"\1", markdown).replace("\\", "").replace(JOINER, "")


def headline(app):
    assert not app.exception
    return plain(app.subheader[0].value)


def words(app):
    return plain(" ".join(each.value for each in (*app.markdown, *app.caption)))


def shown(app):
    assert not app.exception
    return app.session_state["work"].position.shown


def tell(app, **texts):
    for name, text in texts.items():
        box(app, f"told_{name}").set_value(text)
    app.button(key="measure" if "known" in texts else "apply").click().run()


def drag(app, count):
    token = app.session_state["work"].position.token
    app.session_state["scrubber"] = {"position": {"token": token, "count": count}}
    app.run()
