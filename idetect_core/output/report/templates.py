"""The package's HTML templates."""

from importlib.resources import files
from string import Template


def from_template(path: str, **parts: object) -> str:
    """The template at this path in the package, with these pieces of HTML in it."""
    return Template(files("idetect_core").joinpath(path).read_text("utf-8")).substitute(parts)
