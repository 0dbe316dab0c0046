"""What all pages share.

- `shell`: the navigation, and the start of every page, with style.css, logo.svg and icon.svg.
- `state`: values that a visitor's session keeps from one run of the page to the next.
- `text`: shows users' text and error messages without letting Streamlit read them as Markdown.
- `popover_text`: text boxes that stand inside popovers.
- `browser`: builds a component from scripts. plotly_support.js loads plotly.js for all of them.
"""
