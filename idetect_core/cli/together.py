"""`idetect detect --together`: the changes that the series of one file share."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from idetect_core.cli.compiling import announce
from idetect_core.cli.failing import new_changes_status
from idetect_core.cli.flags import split_flags
from idetect_core.cli.guard import source
from idetect_core.cli.streams import emit, note, printable
from idetect_core.errors import InputError, with_flags

if TYPE_CHECKING:
    from idetect_core.together_result import TogetherResult


class Again(NamedTuple):
    """What --restore, --since and --fail-on-new say."""

    export: Path | None
    """The file of the saved analysis, if there is one."""
    updating: bool
    """Whether it is carried to new rows, and not just reopened."""
    direction: str | None
    """Which new changes make the command fail: "any", "rise" or "fall"; None if none do."""


def of_a_table(export: Path | None) -> dict[str, Any] | None:
    """The parsed content of the file `export`, if it is the export of a table; otherwise None."""
    if export is None:
        return None
    from idetect_core.saved.parsing import parse_together

    return parse_together(export.read_bytes())


def _amended(export: dict[str, Any], options: dict[str, Any]) -> str:
    """The export with these settings in place of its own. Ignored times are added."""
    from idetect_core.options import Options

    ignore = Options.saved(export["settings"]).ignore + Options.named(options).ignore
    return json.dumps(export | {"settings": export["settings"] | options | {"ignore": ignore}})


def _rendered(result: "TogetherResult", form: str, comment: str, choices: dict[str, Any]) -> str:
    """The results as "csv", "json" or a "table" of text. An export keeps the reading `choices`."""
    from idetect_core.output.exports import to_csv
    from idetect_core.output.together.tables import readable_changes, readable_moves
    from idetect_core.saved.writing import json_text, with_comment
    from idetect_core.together_result import answer_behind

    if form == "csv":
        return to_csv(result.moves())
    if form == "json":
        document = json.loads(result.to_json())
        document["data"]["choices"] = choices
        return with_comment(json_text(document), comment)
    answer = answer_behind(result)
    paragraphs = [printable(result.headline)]
    if answer.count:
        changes = readable_changes(answer, answer.count)
        changes.insert(0, "Change-point", result.changes()["change_point"])
        for table in (changes, readable_moves(answer)):
            paragraphs.append(table.map(printable).to_string(index=False))
    return "\n\n".join(paragraphs) + "\n"


def shared_changes(
    file: str,
    form: str,
    out: Path | None,
    report: Path | None,
    comment: str | None,
    count: int | None,
    flags: dict[str, Any],
    others: dict[str, Any],
    again: Again,
) -> int:
    """Analyse the file's series together, write the outputs, and give the exit status.

    The results go to `out`, or else to standard output, in the `form` "table", "csv" or "json".
    `count` is the number of changes if the user chose one. `flags` has the flags on reading and on
    the analysis. `others` has those for one series by their names, and none of them may be given.
    """
    import idetect_core as idc
    from idetect_core.batch.value_columns import note_on_values
    from idetect_core.output.files import write_file
    from idetect_core.output.together.words import alarms
    from idetect_core.saved.parsing import saved_choices
    from idetect_core.together.columns import series_of
    from idetect_core.together_result import OPTIONS, answer_behind

    file_options, choices, options = split_flags(flags)
    given = [name for name, value in others.items() if value]
    unfit = given + [name for name in options if name not in OPTIONS]
    if unfit:
        raise InputError(
            f"--{unfit[0].replace('_', '-')} is for one series, and does not go with --together."
        )
    export = of_a_table(again.export) or {}
    if again.export and not export:
        raise InputError(f"{again.export.name} is not the export of a table. Drop --together.")
    if export:
        choices = saved_choices(export) | choices
    if comment is None:
        comment = str(export.get("comment") or "")
    table = idc.read_table(source(file, out, report), **file_options)
    if "column" in choices and not table.groups:
        raise InputError("--together takes all the columns of this file. Drop --column.")
    series = series_of(table, choices)
    which_column = "" if "column" in choices else note_on_values(table, series)
    if which_column:
        note(with_flags(which_column))
    announce("contrasts_by_row")
    result: Any
    if again.updating:
        result = idc.update(_amended(export, options), series)
    elif export:
        result = idc.restore(json.dumps(export), series)
    else:
        result = idc.detect_together(series, **options)
    if count is not None:
        result = result.at(count)
    new = len(alarms(answer_behind(result), again.direction)) if again.direction else 0
    if report:
        page = result.to_html(comment=comment, source=None if file == "-" else Path(file).name)
        write_file(report, page.encode(errors="replace"))
    text = _rendered(result, form, comment, choices)
    if out:
        write_file(out, text.encode(errors="replace"))
    else:
        emit(text if form == "table" else text.encode(errors="replace"), bool(again.direction))
    for sentence in result.notes:
        note(with_flags(sentence))
    return new_changes_status(new, again.direction)
