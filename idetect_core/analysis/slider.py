"""The line and the band at every count of the slider, as pieces that a browser can draw.

The slider sets the *count* of changes, and the *solution path* has a least-squares *line* for each
count. The *band* shows the usual scatter around the line, and its width steps at each change of
*spread*, which is the standard deviation of the errors.

A *piece* is a polynomial over a range of positions, which holds for a range of counts. Most pieces
outlast many counts, so all the lines of the solution path take little room. A piece's *span*
is a row with the columns START, END, FIRST_COUNT and END_COUNT, in which the two ENDs are excluded.

The path is stored as a log of *edits*, each of which adds or moves a change at some count.
These are steps of the path, and not the user's edits. In an edit's row, COUNT is that count and
TARGET the change's new place. `pieces_along` replays the log. Positions count the values that are
present.
"""

from itertools import pairwise

import numpy as np

from idetect_core.analysis.analysis import Analysis
from idetect_core.analysis.measures import band_half_widths
from idetect_core.engine.fit import Fit, edges_of
from idetect_core.engine.pieces import END, END_COUNT, FIRST_COUNT, START, Pieces, pieces_along
from idetect_core.engine.walk import COUNT, TARGET


def _pieces_of(fit: Fit, first_count: int, end_count: int) -> Pieces:
    """The segments of one fit, as pieces that hold from `first_count` until before `end_count`."""
    counts = np.tile((first_count, end_count), (len(fit.polynomials), 1))
    spans = np.column_stack((fit.edges[:-1], fit.edges[1:], counts))
    return Pieces(spans.astype(np.int32), fit.polynomials)


def _with_line(pieces: Pieces, fit: Fit, count: int) -> Pieces:
    """The pieces with this fit in place of their own line at one count.

    Each old piece is cut into a part for the lower counts and a part for the higher. Parts that
    hold for no count are dropped.
    """
    own = _pieces_of(fit, count, count + 1)
    counts = [FIRST_COUNT, END_COUNT]
    lower = pieces.spans.copy()
    lower[:, counts] = lower[:, counts].clip(max=count)
    higher = pieces.spans.copy()
    higher[:, counts] = higher[:, counts].clip(min=count + 1)
    spans = np.vstack((lower, own.spans, higher))
    polynomials = np.vstack((pieces.polynomials, own.polynomials, pieces.polynomials))
    order = np.argsort(spans[:, START], kind="stable")
    order = order[spans[order, FIRST_COUNT] < spans[order, END_COUNT]]
    return Pieces(spans[order], polynomials[order])


def mean_pieces(analysis: Analysis) -> Pieces:
    """The line of the mean at every count, in the standardised units in which it is fitted.

    Under model="spread" the slider counts changes of spread, so one line serves every count.
    """
    if analysis.seeks_spread:
        return _pieces_of(analysis.fit(analysis.description.splits), 0, len(analysis.path) + 1)
    problem = analysis.trend.problem
    saved = analysis.saved_line
    pieces = pieces_along(
        analysis.trend.signal, problem.model.coefficients, analysis.path.edits, problem.sigma
    )
    if saved or len(analysis.description.too_small):
        # The chosen line is then not the path's: it comes from an export, or it also draws the
        # changes that are under the user's smallest size.
        splits = saved.splits if saved else analysis.chosen
        return _with_line(pieces, analysis.drawn(splits), len(splits))
    return pieces


def _spans_between_spreads(analysis: Analysis) -> np.ndarray:
    """The spans of the band's pieces, where changes of spread are among those of the mean.

    The band is cut anew at each count at which the path adds a change of spread.
    """
    edit_counts = analysis.path.edits[:, COUNT]
    edit_targets = analysis.path.edits[:, TARGET]
    adds_spread = np.isin(edit_targets, analysis.description.all_spreads)
    splits = edit_targets[adds_spread]
    counts = [0, *edit_counts[adds_spread], len(analysis.path) + 1]
    spans = []
    for added, (first_count, end_count) in enumerate(pairwise(counts)):
        edges = edges_of(np.sort(splits[:added]), analysis.reported.trend.problem.length)
        spans += [(start, end, first_count, end_count) for start, end in pairwise(edges)]
    return np.array(sorted(spans), np.int32)


def spread_pieces(analysis: Analysis) -> Pieces | None:
    """The band of usual scatter at every count; None unless a change of spread may be reported.

    Each piece has one coefficient, which is the band's half-width.
    """
    if analysis.spreads is None:
        return None
    if analysis.seeks_spread:
        # The path is that of flat levels through the errors' sizes. Only its spans are needed.
        trend = analysis.reported.trend
        edits = analysis.path.edits
        spans = pieces_along(trend.signal, terms=1, edits=edits, sigma=trend.problem.sigma).spans
    else:
        spans = _spans_between_spreads(analysis)
    return Pieces(spans, band_half_widths(analysis, spans[:, START], spans[:, END])[:, None])
