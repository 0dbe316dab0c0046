"""The messages from Python to the chart, which Streamlit delivers in no fixed order."""

from pages.ui.chart.scrubber import MAILBOX_SCRIPTS
from pages.ui.common.browser import joined


def test_a_late_message_about_an_old_path_leaves_the_new_one_alone(browser):
    with browser.new_page() as page:
        page.add_script_tag(content=joined(*MAILBOX_SCRIPTS))
        for token, count in (("old", 1), ("new", 2), ("old", 1)):
            page.evaluate("sent => deliver('position', sent)", {"token": token, "count": count})
        assert page.evaluate("messagesAbout('new').position.count") == 2
