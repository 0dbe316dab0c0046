"""What `idetect detect` writes about one series: the results, the chart and the notes.

Where a function takes `split`, that is the breakdown of the changes among the groups of --by, or
None without that flag. `form` is the value of --format: "table", "json" or "csv".
"""

from pathlib import Path
from typing import TYPE_CHECKING

from idetect_core.cli.streams import printable
from idetect_core.errors import with_flags

if TYPE_CHECKING:
    from idetect_core.analysis.breakdown import Breakdown
    from idetect_core.result import Result

PICTURES = (".png", ".svg", ".pdf")
"""The endings under which --chart writes a picture. Under any other it writes a page."""


def _as_table(result: "Result", split: "Breakdown | None") -> str:
    """The headline, the table of changes, any breakdown, and the verdict on the latest values."""
    from idetect_core.cli import breakdown
    from idetect_core.output.rounded_tables import readable_changes
    from idetect_core.output.words.newest import latest_sentence
    from idetect_core.result import answer_of

    answer = answer_of(result)
    table = readable_changes(answer, len(result.change_points)).map(printable)
    table.insert(0, "Change-point", result.changes()["change_point"])
    paragraphs = [printable(result.headline)]
    if len(table):
        paragraphs.append(table.to_string(index=False))
    if split:
        paragraphs += breakdown.paragraphs(answer, split)
    paragraphs.append(printable(latest_sentence(answer, answer.analysis.latest)))
    return "\n\n".join(paragraphs) + "\n"


def results_text(result: "Result", split: "Breakdown | None", form: str, comment: str) -> str:
    """The results in this form. Only JSON holds the `comment`; CSV has the breakdown if any."""
    from idetect_core.cli.breakdown import with_breakdown
    from idetect_core.output import breakdown
    from idetect_core.output.exports import to_csv
    from idetect_core.result import answer_of
    from idetect_core.saved.writing import with_comment

    if form == "json":
        export = with_comment(result.to_json(), comment)
        return with_breakdown(export, answer_of(result), split) if split else export
    if form == "csv":
        return to_csv(breakdown.table(answer_of(result), split) if split else result.changes())
    return _as_table(result, split)


def is_picture(chart: Path | None) -> bool:
    """Whether the name given to --chart asks for a picture and not for a page."""
    return chart is not None and chart.suffix.lower() in PICTURES


def chart_file(result: "Result", chart: Path) -> bytes:
    """The chart as a picture if the file's name asks for one, and otherwise as an offline page."""
    from idetect_core.result import answer_of

    if is_picture(chart):
        from idetect_core.output.charts.printing import image

        return image(answer_of(result), chart.suffix.lower().removeprefix("."))
    from idetect_core.output.report.slide_page import slide_page

    return slide_page(answer_of(result)).encode(errors="replace")


def notes(result: "Result", split: "Breakdown | None", form: str, judges_latest: bool) -> list[str]:
    """The sentences for standard error: how the file was read, and the result's own notes.

    A reader of the table also learns why a change has no probability, and whether the published
    method disagrees. The other forms lack the verdict on the latest values, so that is added here
    if the command `judges_latest`, as under --fail-on-unusual.
    """
    from idetect_core.output import breakdown
    from idetect_core.output.words.chances import no_probability_note
    from idetect_core.output.words.newest import latest_sentence
    from idetect_core.output.words.published import disagreement
    from idetect_core.result import answer_of

    answer = answer_of(result)
    file_info = answer.analysis.data.file_info
    sentences = [file_info["reading"], *file_info["notes"], *result.notes]
    if form == "table":
        sentences.append(no_probability_note(answer))
        published = disagreement(answer)
        if published:
            flags = f"--model {published.settings['model']} --noise gaussian --no-refine"
            sentences.append(f"{published.sentence} To see its answer, use {flags}.")
    elif judges_latest:
        sentences.append(latest_sentence(answer, answer.analysis.latest))
    sentences = [with_flags(sentence) for sentence in sentences if sentence]
    if split:
        sentences += breakdown.notes(answer, split)
    return sentences
