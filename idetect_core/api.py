"""The public functions for one series: `detect` it, `restore` a saved result, or `update` one."""

from collections.abc import Iterable, Mapping
from dataclasses import fields
from typing import Any, Literal

from idetect_core.analysis.analysis import Analysis
from idetect_core.analysis.answer import Answer
from idetect_core.data.weighting import given_column
from idetect_core.options import Options
from idetect_core.result import Result
from idetect_core.warming import compile_ahead


def detect(
    series: Any,
    model: Literal[
        "auto", "constant", "linear", "mixed", "linear-jump", "quadratic", "spread"
    ] = "auto",
    selector: Literal["hybrid", "threshold", "ssic", "sdll"] = "hybrid",
    step: int | None = None,
    threshold: float | None = None,
    sigma: float | None = None,
    noise: Literal["auto", "gaussian", "heavy-tailed", "correlated"] = "auto",
    refine: bool = True,
    *,
    transform: Literal["log", "anscombe", "difference", "percent"] | None = None,
    period: int | Literal["auto", "off"] | None = "auto",
    min_segment: int | None = None,
    evenly_spaced: bool = False,
    restart: Literal["detection", "end"] = "detection",
    window: int | None = None,
    path_parts: Literal["last", "all"] = "last",
    preaverage: int | None = None,
    record: bool = False,
    known: Iterable[Any] | Mapping[Any, str] | None = None,
    ignore: Iterable[Any] | None = None,
    between: tuple[Any, Any] | None = None,
    min_size: float | str | None = None,
    out_of: Any = None,
    controls: Any = None,
    exposure: Any = None,
    standard_errors: Any = None,
) -> Result:
    """Find where a series changes its level or trend, by Isolate-Detect.

    With no options, rival state-space models of the series compete: levels or trends, jumps or
    bends, cycles, outliers, and the kind of noise. Their score is −2 log of the marginal likelihood
    times the prior. The winner's trend is then summarised as the few changes that draw it. Each
    option narrows that search.

    Parameters
    ----------
    series : list, array or Series
        The values, NaN where missing. A pandas index gives the times; rows with dates are
        analysed in time order.
    model : {"auto", "constant", "linear", "mixed", "linear-jump", "quadratic", "spread"}
        The shape between changes. Under "mixed" each change is a jump, a bend or both. "auto"
        chooses among the first three, and adds any clear change of spread. "spread" looks only
        for changes in the variability around the fitted mean.
    selector : {"hybrid", "threshold", "ssic", "sdll"}
        How the number of changes is decided. Left at "hybrid", the score decides. The others are
        the paper's threshold, its strengthened Schwarz criterion, and the steepest drop to low
        levels.
    step : int, optional
        λ_T, by how many values the intervals of Isolate-Detect's scan grow.
    threshold : float, optional
        C in the threshold of detection ζ_T = C σ √(2 log T), for a series of T values.
    sigma : float, optional
        The noise's standard deviation, after any transform.
    noise : {"auto", "gaussian", "heavy-tailed", "correlated"}
        "auto" tells them apart, unless `threshold` or `sigma` is set.
    refine : bool
        Relocate and prune the change-points.
    transform : {None, "log", "anscombe", "difference", "percent"}
        Applied first. Without one the scale is chosen, and the fit stays in the data's units.
    period : "auto", "off", None or int
        The length of a cycle, in steps. "auto" looks for the calendar's cycles and for a strong
        one of any other length, except under the published method.
    min_segment : int, optional
        The fewest values between changes.
    evenly_spaced : bool
        Fit trends against row numbers, not against the times.
    restart : {"detection", "end"}
        Whether the scan goes on from a detection or from the end of its interval.
    window : int, optional
        Scan in windows of this many values, as the paper does on long series.
    path_parts : {"last", "all"}
        Rank candidates by the last part of the paper's algorithm, or by all four.
    preaverage : int, optional
        Detect on means of blocks of this size, the paper's remedy for heavy tails.
    record : bool
        Keep every examined interval in ``result.scans``.
    known : list of times or of (time, name) pairs, or dict of names by time, optional
        Events, each the time of the first row after it. They stay in every fit, and are measured.
        One with a last day is written "2024-03-12..2024-03-20", or (first, last, name). Its rows
        are held out of the fit, and compared with what the others predict for them.
    ignore : list of times or of (first, last) pairs, optional
        Left out of the fit. The rows still count.
    between : (first, last), optional
        Analyse only this range, ends included; either may be None. Rows keep their numbers.
    min_size : float or str, optional
        Report no change under this size, in the data's units or as a share such as "5%".
    out_of : list, array or Series, optional
        The numbers of trials of which the series counts the successes. The answer is then in
        percent, and its sizes in points.
    controls : DataFrame, Series, dict or array, optional
        Other series that share this one's ups and downs but not its events, such as another
        region. Changes are found and measured in what they do not explain.
    exposure : list, array or Series, optional
        The person-years, bed-days or other units over which the series counts events. The answer
        is then the rate per unit, and rows with more exposure weigh more.
    standard_errors : list, array or Series, optional
        Of each value, in its own units. Rows are weighted by their inverse squares.

    Returns
    -------
    Result
        The change-points, the fit, tables, words and charts.

    Raises
    ------
    InputError
        If the series or an option cannot be used.

    Notes
    -----
    A time is an index label or its text. "2024-03" stands for all of March, and a time between two
    rows for the next row. Without an index it is a position from 0.

    ``noise="gaussian", refine=False`` with a named model is the method as published [1]_.

    References
    ----------
    .. [1] Anastasiou, A. and Fryzlewicz, P. (2022). Detecting multiple generalized change-points
       by isolating single ones. Metrika 85.

    Examples
    --------
    >>> detect([100] * 10 + [50] * 10).change_points
    array([10])
    """
    # At this point the local names are just the arguments. Each field of `Options` is one of them.
    arguments = dict(locals())
    options = Options(**{field.name: arguments[field.name] for field in fields(Options)})
    if not options.published:
        # On a new machine, a second process helps to compile the code that the default needs.
        compile_ahead()
    weighted_by = given_column(out_of, exposure, standard_errors)
    return Result(Answer.of(Analysis.run(series, options, record, weighted_by, controls)))


def restore(
    saved: str | bytes,
    series: Any,
    *,
    out_of: Any = None,
    controls: Any = None,
    exposure: Any = None,
    standard_errors: Any = None,
) -> Result | Any:
    """Reopen the analysis that `Result.to_json` saved. Detection is not run again.

    Parameters
    ----------
    saved : str or bytes
        The JSON text, from this or any earlier version.
    series : list, array or Series
        The data that it was made from. If it was made by `detect_together`, pass the table; the
        result is then a `TogetherResult`.
    out_of : list, array or Series, optional
        The numbers of trials that it was made with, if it is of a rate.
    controls : DataFrame, Series, dict or array, optional
        The controls that it was made with, if any.
    exposure, standard_errors : list, array or Series, optional
        The exposure or the standard errors that it was made with, if any.

    Returns
    -------
    Result
        With the saved settings, change-points, tables and words.

    Raises
    ------
    InputError
        If the text is no such export, or the data differ.

    Examples
    --------
    >>> from idetect_core import detect
    >>> x = [100] * 10 + [50] * 10
    >>> restore(detect(x).to_json(), x).change_points
    array([10])
    """
    from idetect_core.saved.reopening import reopened
    from idetect_core.together_result import from_export

    weighted_by = given_column(out_of, exposure, standard_errors)
    of_a_table = from_export(saved, series, weighted_by, controls, grown=False)
    if of_a_table is not None:
        return of_a_table
    return Result(reopened(saved, series, weighted_by, controls))


def update(
    saved: str | bytes | Result | Any,
    series: Any,
    *,
    out_of: Any = None,
    controls: Any = None,
    exposure: Any = None,
    standard_errors: Any = None,
) -> Result | Any:
    """Carry an analysis to a series that has grown, or whose window has rolled on.

    Detection runs again with the same settings, events and edits.

    Parameters
    ----------
    saved : str, bytes or Result
        The earlier result, or its JSON text.
    series : list, array or Series
        The data as they are now: a table, if the analysis is that of `detect_together`.
    out_of : list, array or Series, optional
        The numbers of trials, if the analysis is of a rate.
    controls : DataFrame, Series, dict or array, optional
        Its controls as they are now, if it has any.
    exposure, standard_errors : list, array or Series, optional
        As they are now, if it was made with one of them.

    Returns
    -------
    Result
        Its ``changes()`` have a ``status``: "new", "kept" or "moved". Its ``notes`` say which
        changes are gone, and whether old values were revised.

    Raises
    ------
    InputError
        If the text is no such export, or the series is plainly another one, or it ends before the
        saved one did.

    Examples
    --------
    >>> x = [100] * 10 + [50] * 10
    >>> update(detect(x), x + [80] * 10).changes()["status"].tolist()
    ['kept', 'new']
    """
    from idetect_core.saved.updating import updated
    from idetect_core.together_result import TogetherResult, from_export

    text = saved.to_json() if isinstance(saved, Result | TogetherResult) else saved
    weighted_by = given_column(out_of, exposure, standard_errors)
    of_a_table = from_export(text, series, weighted_by, controls, grown=True)
    if of_a_table is not None:
        return of_a_table
    return Result(updated(text, series, weighted_by, controls))
