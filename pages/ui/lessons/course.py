"""The nine steps: their words, and what draws each."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from idetect_core.teaching import mystery, noise, step_size
from idetect_core.teaching.chances import chances
from idetect_core.teaching.flipbook import Flipbook
from idetect_core.teaching.isolation import isolation
from idetect_core.teaching.one_change import one_change
from idetect_core.teaching.pruning import pruning
from pages.ui.lessons import flipbook, quiz, scan

HERE = Path(__file__).parent


@dataclass(frozen=True)
class Case:
    label: str
    notice: str


@dataclass(frozen=True)
class Lesson:
    tab: str
    title: str
    idea: str
    cases: dict[str, Case]
    show: Callable[[str], None]


def formulas(number: str) -> str:
    """The step's section of formulas.md."""
    return (HERE / "formulas.md").read_text("utf-8").split("\n## ")[int(number)].split("\n", 1)[1]


def _flipping(build: Callable[[str], Flipbook]) -> Callable[[str], None]:
    return lambda case: flipbook.show((build, case), lambda: build(case))


def _assumptions(case: str) -> Flipbook:
    # Its residual checks need statsmodels, which would hold up the first step by seconds.
    from idetect_core.teaching.assumptions import assumptions

    return assumptions(case)


_MARK = "Click wherever you see the level change (again to undo), then ask for the truth."
_LESSONS = (
    Lesson(
        "One change",
        "Where is one change?",
        "Try every split of the series. The **contrast** measures how much better two pieces fit "
        "than one.",
        {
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
        _flipping(one_change),
    ),
    Lesson(
        "Threshold",
        "Is the peak real, or just noise?",
        "Noise has peaks too. A contrast counts only above a **threshold**, which grows with the "
        "noise level σ and a constant C.",
        {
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
        _flipping(noise.noise_lesson),
    ),
    Lesson(
        "Isolation",
        "Why are many changes hard?",
        "The contrast looks for one change. With several in view, ups and downs cancel in the two "
        "means. The cure is to **isolate**: look at an interval that holds just one.",
        {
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
        _flipping(isolation),
    ),
    Lesson(
        "The scan",
        "How does Isolate-Detect find such intervals?",
        "It grows intervals from both ends in turn, by a step of λ values, until a contrast passes "
        "the threshold. Then it restarts from that detection.",
        {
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
            scan.OWN: Case(
                "Your data",
                "Press Play, and watch how far an interval grows before each detection.",
            ),
        },
        scan.show,
    ),
    Lesson(
        "Step λ",
        "How fast should the intervals grow?",
        "A larger step λ means fewer intervals to examine, but one step can then take in several "
        f"changes at once. Here they are {step_size.SPACING} values apart.",
        {
            "teeth": Case(
                "Teeth",
                "Raise λ: most of the saving comes early, and the losses mount once λ passes the "
                "spacing.",
            )
        },
        _flipping(lambda _: step_size.step_size()),
    ),
    Lesson(
        "How many",
        "How many changes are there?",
        "Scan with a low threshold to get too many candidates, then remove the weakest again and "
        "again. That is the **solution path**; a **selector** says how many to keep.",
        {
            "path": Case(
                "The path",
                "Slide to the left: the first removals cost little, and the selectors "
                "disagree only about the borderline ones.",
            )
        },
        _flipping(lambda _: pruning()),
    ),
    Lesson(
        "Assumptions",
        "What if the assumptions fail?",
        "The plain method expects flat levels and independent Gaussian noise, and explains "
        "anything else with more changes. The defaults let whole descriptions compete: a trend, "
        "outliers and correlation each have a price, as a change has, and the lowest score wins.",
        {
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
        _flipping(_assumptions),
    ),
    Lesson(
        "Try it",
        "Can you beat the method?",
        "This series hides a few jumps. A mark counts if it is within "
        f"{mystery.NEAR} values of one, and both misses and false marks cost points.",
        {level: Case(level.capitalize(), _MARK) for level in mystery.JUMPS},
        quiz.show,
    ),
    Lesson(
        "How sure",
        "How sure can anyone be?",
        "One best answer hides its rivals. Weighing every set of changes by how well it explains "
        "the data gives a **probability** for each time and each count, as on the Analyse page.",
        {
            "jump": Case(
                "A smaller jump",
                "Shrink the jump: first its date grows vague, and only then does “no change” "
                "catch up.",
            ),
            "correlation": Case(
                "Correlated noise",
                "Raise φ: the jump and the noise keep their sizes, but a slow swing could now "
                "pass for the jump, or for another.",
            ),
        },
        _flipping(chances),
    ),
)
LESSONS = {str(number): lesson for number, lesson in enumerate(_LESSONS, 1)}
