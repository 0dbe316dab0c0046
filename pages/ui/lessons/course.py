"""The nine lessons: their words, and what draws each."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from streamlit.delta_generator import DeltaGenerator

from idetect_core.teaching.flipbook import Flipbook
from idetect_core.teaching.isolation import isolation
from idetect_core.teaching.one_change import one_change
from idetect_core.teaching.probabilities import probabilities
from idetect_core.teaching.pruning import pruning
from idetect_core.teaching.quiz import LEVELS, MATCH_DISTANCE
from idetect_core.teaching.step_size import SPACING, step_size
from idetect_core.teaching.threshold import threshold_lesson
from pages.ui.lessons import flipbook, quiz, scan

HERE = Path(__file__).parent
"""The folder with formulas.md and the page's style sheet."""

Show = Callable[[str, DeltaGenerator], None]
"""Draws a lesson, given the name of a case and the row in which any further control belongs."""


@dataclass(frozen=True)
class Case:
    """One of the examples that a lesson offers."""

    label: str
    task: str
    """What the student should do, and what to notice then."""


@dataclass(frozen=True)
class Lesson:
    """One lesson: a question, the idea that answers it, and examples to try it on."""

    tab: str
    """The short name on the lesson's button."""
    title: str
    idea: str
    """A sentence or two of Markdown under the title."""
    cases: dict[str, Case]
    """By the name that a link uses. The first is shown unless a link names another."""
    show: Show


def formulas(number: str) -> str:
    """The lesson's section of formulas.md, without its heading."""
    _title, *sections = (HERE / "formulas.md").read_text("utf-8").split("\n## ")
    _heading, _, text = sections[int(number) - 1].partition("\n")
    return text


def _as_flipbook(build: Callable[[str], Flipbook]) -> Show:
    """The way to draw a lesson that is only a flipbook, which `build` makes from a case's name."""

    def show(case: str, _toolbar: DeltaGenerator) -> None:
        flipbook.show(key=(build, case), build=lambda: build(case))

    return show


def _assumptions(case: str) -> Flipbook:
    """The flipbook for one case of the lesson on failed assumptions."""
    # Its residual checks need statsmodels, whose import would hold up the first lesson by seconds.
    from idetect_core.teaching.assumptions import assumptions

    return assumptions(case)


_QUIZ_TASK = "Click wherever you see the level change (again to undo), then ask for the truth."
_LESSONS = (
    Lesson(
        tab="One change",
        title="Where is one change?",
        idea="Try every split of the series. The **contrast** measures how much better two pieces "
        "fit than one.",
        cases={
            "jump": Case(
                "A jump",
                "Drag the split across the chart: the contrast peaks where the two means fit best.",
            ),
            "kink": Case(
                "A kink",
                "Drag the bend across the chart: this peak is rounder than a jump’s, so a kink is "
                "harder to place.",
            ),
        },
        show=_as_flipbook(one_change),
    ),
    Lesson(
        tab="Threshold",
        title="Is the peak real, or just noise?",
        idea="Noise has peaks too. A contrast counts only above a **threshold**, which grows with "
        "the noise level σ and a constant C.",
        cases={
            "sigma": Case(
                "Measuring σ",
                "Make the jumps larger: they inflate the spread of the values, but each touches "
                "only one difference between neighbours.",
            ),
            "constant": Case(
                "Choosing C",
                "Raise C: false alarms fall and misses climb, and no value is free of both.",
            ),
        },
        show=_as_flipbook(threshold_lesson),
    ),
    Lesson(
        tab="Isolation",
        title="Why are many changes hard?",
        idea="The contrast looks for one change. With several in view, ups and downs cancel in "
        "the two means. The cure is to **isolate**: look at an interval that holds just one.",
        cases={
            "teeth": Case(
                "Teeth",
                "Drag the interval’s end to the left: the whole series stays under the threshold, "
                "but an interval that ends near 30, with one change in it, passes.",
            ),
            "pair": Case(
                "Two close changes",
                "Drag the interval’s end back to the bump: the contrast is highest when the rise "
                "is inside and the fall is not.",
            ),
        },
        show=_as_flipbook(isolation),
    ),
    Lesson(
        tab="The scan",
        title="How does Isolate-Detect find such intervals?",
        idea="It grows intervals from both ends in turn, by a step of λ values, until a contrast "
        "passes the threshold. Then it restarts from that detection.",
        cases={
            "paper": Case(
                "The paper’s example",
                "Press Play: with changes at 38 and 77 among 100 values and λ = 10, each is alone "
                "in the first interval that reaches it.",
            ),
            "teeth": Case(
                "Teeth",
                "Press Play: with λ = 3, the scan takes the teeth off from the two ends, one "
                "change at a time.",
            ),
            "trend": Case(
                "A trend",
                "Press Play: with λ = 10 and the kink’s contrast, an interval has to grow some way "
                "past a bend before the bend shows.",
            ),
            scan.OWN_DATA: Case(
                "Your data",
                "Press Play, and watch how far an interval grows before each detection.",
            ),
        },
        show=scan.show,
    ),
    Lesson(
        tab="Step λ",
        title="How fast should the intervals grow?",
        idea="A larger step λ means fewer intervals to examine, but one step can then take in "
        f"several changes at once. Here they are {SPACING} values apart.",
        cases={
            "teeth": Case(
                "Teeth",
                "Raise λ: most of the saving comes early, and the losses mount once λ passes the "
                "spacing.",
            )
        },
        show=_as_flipbook(lambda _: step_size()),
    ),
    Lesson(
        tab="How many",
        title="How many changes are there?",
        idea="Scan with a low threshold to get too many candidates, then remove the weakest again "
        "and again. That is the **solution path**; a **selector** says how many to keep.",
        cases={
            "path": Case(
                "The path",
                "Slide to the left: the first removals cost little, and the selectors "
                "disagree only about the borderline ones.",
            )
        },
        show=_as_flipbook(lambda _: pruning()),
    ),
    Lesson(
        tab="Assumptions",
        title="What if the assumptions fail?",
        idea="The published method expects flat levels and independent Gaussian noise, and "
        "explains anything else with more changes. The **default** fits one model that can also "
        "have a slope, a drift, outliers and correlation, each at a price, and then reports the "
        "few changes that summarise its trend.",
        cases={
            "tails": Case(
                "Heavy tails",
                "Slide from light tails to heavy: wild values become segments, and the residuals "
                "bend away from the Gaussian line.",
            ),
            "correlation": Case(
                "Correlation",
                "Raise φ: slow swings pass for changes, and neighbouring residuals stay alike.",
            ),
            "trend": Case(
                "A trend",
                "Tilt the line: it is fitted as a staircase, and the residuals climb along most "
                "stairs.",
            ),
        },
        show=_as_flipbook(_assumptions),
    ),
    Lesson(
        tab="Try it",
        title="Can you beat the method?",
        idea=f"This series hides a few jumps. A mark counts if it is within {MATCH_DISTANCE} "
        "values of one, and both misses and false marks cost points.",
        cases={level: Case(level.capitalize(), _QUIZ_TASK) for level in LEVELS},
        show=quiz.show,
    ),
    Lesson(
        tab="How sure",
        title="How sure can anyone be?",
        idea="The default’s answer summarises the trend that fits best, but other trends fit "
        "almost as well. Draw many of them, summarise each in the same way, and count: that gives "
        "the **probability** of a jump at each time, and of each number of jumps.",
        cases={
            "jump": Case(
                "A smaller jump",
                "Shrink the jump: first its date grows vague, and only then does “no jump” "
                "catch up.",
            ),
            "correlation": Case(
                "Correlated noise",
                "Raise φ: the jump and the noise keep their sizes, but a slow swing could now "
                "pass for the jump, or for another.",
            ),
            "drift": Case(
                "A drifting level",
                "Add drift: the jump keeps its size but stops standing out. Gradual turns then "
                "draw the trend, and they have no probability.",
            ),
        },
        show=_as_flipbook(probabilities),
    ),
)
LESSONS = {str(number): lesson for number, lesson in enumerate(_LESSONS, start=1)}
"""The lessons by their numbers, as a link writes them."""
