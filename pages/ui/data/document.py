"""An uploaded file or pasted text, with the visitor's choices on how to read a series from it.

Reading has two steps. `read_table` turns the bytes into a table, under the *file options*, such as
the delimiter. `Table.series` then takes one series from the table, under the *series options*, such
as the column. An option that the visitor has not set is left to the reader's guess.
"""

import secrets
import zlib
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import pandas as pd

from idetect_core.cli.flags import SERIES_OPTIONS
from idetect_core.cli.loading import check_combining, controls_in
from idetect_core.data.weighting import KINDS, GivenColumn, Kind
from idetect_core.errors import InputError
from idetect_core.reading import Table, read_table
from idetect_core.reading.weights import Weights, find_weights
from pages.ui.common.state import remember

LAYOUT_OPTIONS = ("sheet", "header", "delimiter", "encoding")
"""The file options that can change which columns the table has."""


class WeightingColumn(NamedTuple):
    """A column that says how precise each of a series' values is."""

    kind: Kind
    """The keyword of `detect` that takes it: "out_of", "exposure" or "standard_errors"."""
    column: str


@dataclass
class Document:
    """A file or pasted text, and what the visitor has said about reading it."""

    name: str
    content: bytes = field(repr=False)
    file_options: dict[str, Any] = field(default_factory=dict)
    """The keywords for `read_table` that the visitor has set."""
    series_options: dict[str, Any] = field(default_factory=dict)
    """The keywords for `Table.series` that the visitor has set."""
    weighting_by_series: dict[Any, WeightingColumn] = field(default_factory=dict)
    """The column of trials, exposure or standard errors that was chosen, by the series' name."""
    controls_by_series: dict[Any, list[str]] = field(default_factory=dict)
    """The names of the control series that were chosen, by the series' name."""
    split_by: str = ""
    """The column whose groups the visitor chose for the breakdown."""
    first_view_is_chosen: bool = False
    """Whether `choose_first_view` or a link has decided which series the file opens on."""
    preview_is_unfolded: bool = False
    """Whether "Preview and reading options" is open. It stays so while the visitor works in it."""
    token: str = field(default_factory=lambda: secrets.token_hex(4))
    """Random text that tells this upload from any other, even of the same file."""

    @cached_property
    def checksum(self) -> str:
        """The CRC-32 of the contents, as eight hexadecimal digits."""
        return f"{zlib.crc32(self.content):08x}"

    @property
    def key(self) -> str:
        """A text that differs whenever the document or any of its reading options does."""
        return repr((self.token, self.file_options, self.series_options))

    def table(self) -> Table:
        """The contents as a table, read again only when the file options change."""
        key = (self.token, dict(self.file_options))
        return remember("table", key, lambda: read_table(self.content, **self.file_options))

    def series(self) -> pd.Series:
        """The series that the visitor's choices select from the table."""
        return remember("series", self.key, lambda: self.table().series(**self.series_options))

    def choices(self) -> dict[str, Any]:
        """The series options in effect: the visitor's, and the reader's guesses for the rest."""
        return self.series().attrs["choices"]

    def series_with(self, **options: Any) -> pd.Series:
        """Another series of the table: these series options replace the visitor's."""
        return self.table().series(**self.series_options | options)

    def choose_first_view(self) -> None:
        """Once for each table: a file of orders or tickets opens on their number per period."""
        if self.first_view_is_chosen:
            return
        with suppress(InputError):
            table = self.table()
            self.first_view_is_chosen = True
            if table.lists_transactions and not self.series_options:
                self.series_options |= {"every": table.record_period, "aggregate": "count"}

    def chosen_weighting(self) -> WeightingColumn | None:
        """The kind and name of the column that the visitor chose to weight this series, if any."""
        return self.weighting_by_series.get(self.series().name)

    def weighting_column(self, kind: Kind | None = None) -> str | None:
        """The name of the series' weighting column, if it has one, of this kind if one is given."""
        chosen = self.chosen_weighting()
        if chosen and kind in (None, chosen.kind):
            return chosen.column
        return None

    def weighting(self) -> GivenColumn | None:
        """The series' trials, exposure or standard errors, read as the series is."""
        chosen = self.chosen_weighting()
        if not chosen:
            return None
        check_combining(chosen.kind, self.choices())
        values = remember(
            "weighting", (self.key, chosen.column), lambda: self.series_with(column=chosen.column)
        )
        return GivenColumn(chosen.kind, values)

    def suggested_weights(self) -> Weights | None:
        """A column whose name says that it holds standard errors or an exposure, if any."""
        choices = self.choices()
        return remember("weights", self.key, lambda: find_weights(self.table(), choices))

    def spare_columns(self) -> list[str]:
        """The columns of numbers that are not the series' values, times, weights or groups."""
        table = self.table()
        choices = self.choices()
        taken = (choices["column"], choices["time"], self.weighting_column(), *table.groups)
        return [name for name in table.value_columns if name not in taken]

    def possible_controls(self) -> list[str]:
        """The spare columns and, if one column holds all the groups, the other groups."""
        groups = self.table().groups
        names = self.spare_columns()
        for column, own_group in (self.choices().get("where") or {}).items():
            if list(groups) == [column]:
                names += [group for group in groups[column] if group and group != own_group]
        return list(dict.fromkeys(names))

    def control_names(self) -> list[str]:
        """The names of the controls chosen for this series, of those that are still possible."""
        possible = self.possible_controls()
        chosen = self.controls_by_series.get(self.series().name, [])
        return [name for name in chosen if name in possible]

    def controls(self) -> dict[str, pd.Series]:
        """The control series by name, each read as the series is."""
        choices = self.choices()
        names = self.control_names()
        return remember(
            "controls", (self.key, names), lambda: controls_in(self.table(), choices, names)
        )

    def _set_weighting(self, kind: Kind, column: str | None) -> None:
        """Weight the series by `column`, in place of any other. None removes one of this kind."""
        if column:
            self.weighting_by_series[self.series().name] = WeightingColumn(kind, column)
        elif self.weighting_column(kind):
            del self.weighting_by_series[self.series().name]

    def _set_reading_option(self, option: str, value: Any) -> None:
        """Set a file option or a series option, and drop the choices that this outdates."""
        options = self.series_options if option in SERIES_OPTIONS else self.file_options
        options.pop(option, None)
        if value is not None:
            options[option] = value
        if option in LAYOUT_OPTIONS:
            self.series_options.clear()
            self.weighting_by_series.clear()
            self.controls_by_series.clear()
            self.first_view_is_chosen = False
        if option == "every" and value is None:
            self.series_options.pop("aggregate", None)
        if option == "sheet":
            self.file_options.pop("header", None)

    def set(self, option: str, value: Any) -> None:
        """Record one choice of the visitor's, or clear it with None.

        `option` is a file option, a series option, a kind of weighting, whose value is a column's
        name, or "controls", whose value is a list of names.
        """
        if option == "controls":
            self.controls_by_series[self.series().name] = list(value)
        elif option in KINDS:
            self._set_weighting(option, value)
        else:
            self._set_reading_option(option, value)

    def pick_group(self, column: str, value: str | None) -> None:
        """Keep only the rows with this value in `column`, or all rows if it is None."""
        wanted = self.series_options.get("where", {}) | {column: value}
        where = {name: group for name, group in wanted.items() if group is not None}
        self.set("where", where or None)
