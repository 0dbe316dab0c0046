"""`idetect detect --together`: the changes that the series of one file share."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from idetect_core.cli.compiling import announce
from idetect_core.cli.flags import split_flags
from idetect_core.cli.guard import source
from idetect_core.cli.streams import emit, note, printable
from idetect_core.errors import InputError, with_flags

if TYPE_CHECKING:
    from idetect_core.together_result import TogetherResult


def _rendered(result: "TogetherResult", form: str, comment: str) -> str:
    from idetect_core.output.exports import to_csv
    from idetect_core.output.saved import with_comment
    from idetect_core.output.together.tables import readable_changes, readable_moves
    from idetect_core.together_result import answer_behind

    if form != "table":
        return with_comment(result.to_json(), comment) if form == "json" else to_csv(result.moves())
    answer = answer_behind(result)
    changes, moves = readable_changes(answer), readable_moves(answer, answer.shared.marks.sum())
    changes.insert(0, "Change-point", answer.data.counted_as_given(answer.change_points))
    shown = (each.map(printable).to_string(index=False) for each in (changes, moves) if len(each))
    return "\n\n".join([printable(result.headline), *shown]) + "\n"


def shared_changes(
    file: str,
    form: str,
    out: Path | None,
    report: Path | None,
    comment: str,
    count: int | None,
    flags: dict[str, Any],
    others: dict[str, Any],
) -> int:
    """`others` has the flags for one series by their names, which must not have been given."""
    import idetect_core as idc
    from idetect_core.output.files import write_file
    from idetect_core.together.columns import series_of
    from idetect_core.together_result import OPTIONS

    file_options, choices, options = split_flags(flags)
    given = [name for name, value in others.items() if value]
    if unfit := given + [name for name in options if name not in OPTIONS]:
        raise InputError(
            f"--{unfit[0].replace('_', '-')} is for one series, and does not go with --together."
        )
    table = idc.read_table(source(file, out, report), **file_options)
    if "column" in choices and not table.groups:
        raise InputError("--together takes all the columns of this file. Drop --column.")
    series = series_of(table, choices)
    announce("contrasts_by_row")
    result = idc.detect_together(series, **options)
    result = result if count is None else result.at(count)
    if report:
        page = result.to_html(comment=comment, source=None if file == "-" else Path(file).name)
        write_file(report, page.encode(errors="replace"))
    text = _rendered(result, form, comment)
    if out:
        write_file(out, text.encode(errors="replace"))
    else:
        emit(text if form == "table" else text.encode(errors="replace"))
    for sentence in result.notes:
        note(with_flags(sentence))
    return 0
