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
    updating: bool
    direction: str | None


def of_a_table(export: Path | None) -> dict[str, Any] | None:
    """The export's content, if it is that of a table."""
    if export is None:
        return None
    from idetect_core.saved.reopening_tables import parse_together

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
    from idetect_core.saved.writing import with_comment
    from idetect_core.together_result import answer_behind

    if form == "csv":
        return to_csv(result.moves())
    if form == "json":
        document = json.loads(result.to_json())
        document["data"]["choices"] = choices
        return with_comment(json.dumps(document, indent=2) + "\n", comment)
    answer = answer_behind(result)
    changes, moves = readable_changes(answer), readable_moves(answer)
    changes.insert(0, "Change-point", answer.data.counted_as_given(answer.change_points))
    shown = (each.map(printable).to_string(index=False) for each in (changes, moves) if len(each))
    return "\n\n".join([printable(result.headline), *shown]) + "\n"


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

    `others` has the flags for one series by their names. None of them may have been given.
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
    if unfit := given + [name for name in options if name not in OPTIONS]:
        raise InputError(
            f"--{unfit[0].replace('_', '-')} is for one series, and does not go with --together."
        )
    export = of_a_table(again.export) or {}
    if again.export and not export:
        raise InputError(f"{again.export.name} is not the export of a table. Drop --together.")
    choices = saved_choices(export) | choices if export else choices
    comment = str(export.get("comment") or "") if comment is None else comment
    table = idc.read_table(source(file, out, report), **file_options)
    if "column" in choices and not table.groups:
        raise InputError("--together takes all the columns of this file. Drop --column.")
    series = series_of(table, choices)
    if "column" not in choices and (sentence := note_on_values(table, series)):
        note(with_flags(sentence))
    announce("contrasts_by_row")
    result: Any
    if export:
        result = (idc.update if again.updating else idc.restore)(_amended(export, options), series)
    else:
        result = idc.detect_together(series, **options)
    result = result if count is None else result.at(count)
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
