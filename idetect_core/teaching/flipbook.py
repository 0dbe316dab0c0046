"""A chart with one slider. Every position is computed ahead, so the browser only has to draw."""

from dataclasses import asdict, dataclass

from plotly.io.json import to_json_plotly

from idetect_core.teaching.drawing import Layout, Trace


@dataclass(frozen=True)
class Frame:
    """What the chart shows at one position of the slider."""

    value: str
    """The slider's value, a number, as it is shown and as it is written in a link."""
    sentence: str
    """Plain text that says what this frame shows."""
    traces: list[Trace]
    """The parts of the picture that change from frame to frame."""
    drag_time: float | None = None
    """Dragging to this place on the time axis selects the frame. None if dragging does nothing."""
    linger: bool = False
    """Whether Play should stay longer on this frame."""


@dataclass(frozen=True)
class Flipbook:
    """A chart and its frames, in the order of the slider."""

    slider_label: str
    layout: Layout
    backdrop: list[Trace]
    """The parts of the picture that are the same in every frame."""
    frames: list[Frame]
    opening_value: str
    """The value of the frame that is shown first, unless a link names another."""
    playable: bool = False
    """Whether the frames are a sequence in time, which gets a Play button."""

    def to_json(self) -> str:
        """All the fields, under the same names, for pages/ui/lessons/flipbook.js."""
        return str(to_json_plotly(asdict(self)))
