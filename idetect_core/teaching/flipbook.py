"""A chart with one control, computed for every position so that a browser only has to draw."""

from dataclasses import asdict, dataclass

from plotly.io.json import to_json_plotly

from idetect_core.teaching.drawing import Layout, Trace


@dataclass(frozen=True)
class Frame:
    value: str
    """The control's value as it is shown, and as a link names it."""
    says: str
    """Plain text on what this frame shows."""
    traces: list[Trace]
    place: float | None = None
    """Where on the time axis a drag selects this frame."""
    linger: bool = False
    """Whether playback should give this frame more time."""


@dataclass(frozen=True)
class Flipbook:
    control: str
    layout: Layout
    backdrop: list[Trace]
    """What every frame is drawn over."""
    frames: list[Frame]
    opening: str
    """The value of the frame that is shown first."""
    playable: bool = False

    def index(self, value: str | None) -> int:
        """The position of the frame with this value, or else of the opening one."""
        values = [frame.value for frame in self.frames]
        return values.index(value if value in values else self.opening)

    def frame(self, value: str) -> Frame:
        return self.frames[self.index(value)]

    def to_json(self) -> str:
        return str(to_json_plotly(asdict(self)))
