"""The Kalman recursions of the model, one row at a time, and the likelihood that they give.

The state is the trend's level and slope. From one row to the next, Δ time steps later,

    slope = previous slope + bend
    level = previous level + Δ slope + jump

where the jump and the bend are normal. Their variances are those of the drift, plus a *shock* if
the row has a change. The value is the level plus AR(1) noise. That noise needs no state of its own,
because with ρ = φ^Δ the quasi-difference

    value − ρ × previous value = (1 − ρ) previous level + Δ slope + jump + innovation

has an independent error. So one pass integrates out the sizes of any number of changes, whatever
the gaps between the times.

A *belief* is the filtered distribution of the state: what the earlier rows say about it. *Evidence*
is the backward information filter: what the later rows say. From the two, a few operations give the
*gain* of a new change at a row (de Jong & Penzer, 1998). That is no Kalman gain, but the fall in
−2 log likelihood.

Everything here is compiled, and passes plain tuples of floats, which stay in registers. The short
names in the algebra are those that `Belief`, `Evidence` and `JumpTerms` define. `tests/oracle.py`
has the same model as dense matrices.
"""

from typing import NamedTuple

import numpy as np

from idetect_core.jit import fused, get, inlined, kernel, put, scratch


class FilterInput(NamedTuple):
    """The rows that a filter runs over, as contiguous arrays of float64."""

    values: np.ndarray
    times: np.ndarray
    """In typical time steps."""
    relative_variances: np.ndarray
    """The variance of each row's noise and drift, as a multiple of the usual one."""
    known_jumps: np.ndarray
    """The prior variance of a jump that the user placed before each row. Empty if there is none."""


Variances = tuple[float, float, float, float]
"""(φ, innovation, walk, slope_drift): the AR coefficient, and the variances per time step of the AR
innovation, of the level's drift and of the slope's drift."""

Shock = tuple[float, float, float, float]
"""(jump_mean, jump_variance, bend_mean, bend_variance): the normal prior on a change."""

Row = tuple[float, float, float, float, float, float]
"""(value, loading, dt, innovation, walk, slope_drift): one row, ready for the filter. `value` is
the quasi-difference, `loading` is 1 − ρ, `dt` is Δ, and the rest are the variances over that Δ."""

Belief = tuple[float, float, float, float, float]
"""(level, slope, ll, ls, ss): the mean of the state, and its covariance [[ll, ls], [ls, ss]]."""

Evidence = tuple[float, float, float, float, float]
"""(p, q, a, b, c): at level l and slope s, the −2 log likelihood of the later rows is
a l² + 2 b l s + c s² − 2 p l − 2 q s, plus a constant."""

JumpTerms = tuple[float, float, float, float]
"""(j, jl, js, jj): a jump of size x adds jj x² + 2 jl x l + 2 js x s − 2 j x to that form."""

Effect = tuple[float, float, float, float, float]
"""(p, q, a, b, c): a jump x and a bend z at one row add a x² + 2 b x z + c z² − 2 p x − 2 q z to
the −2 log likelihood of all the rows, with everything else integrated out. So a jump alone has the
estimate p / a with variance 1 / a, and a bend alone has q / c with variance 1 / c."""


class FilterModel(NamedTuple):
    """All that a filter takes besides the rows, in the order of its arguments."""

    shock_ids: np.ndarray
    """For each row, the index of its shock in `shocks`: 0 unless the row has a change."""
    shocks: np.ndarray
    """A table whose first four columns are a `Shock`."""
    start: Belief
    """The prior of the first level and slope."""
    noise: Variances


NO_SHOCK = (0.0, 0.0, 0.0, 0.0)
"""The shock of a row without a change."""

ZEROS = (0.0, 0.0, 0.0, 0.0, 0.0)
"""Evidence, or an effect, that says nothing."""

LEAST_PRECISION = 1e-12
"""The least share of a jump's precision that is left once the state is integrated out. Rounding
could otherwise make it zero or negative."""

VECTOR_WIDTH = 8
"""The number of filters that the processor's vector instructions advance at once."""

RISK_LIMIT = 48
"""A logarithm is slow, so forecast variances are multiplied up and logged now and then, before the
product can overflow. That is done when the rows' risks add up to this. An ordinary row counts 1."""

HIGH_RISK = 8
"""The risk of a row whose variance may be far from the usual one."""

LONG_GAP = 9
"""A row that follows a gap of more time steps than this has a high risk."""

LOW_VARIANCE = 1e-3
"""A row whose relative variance is no more than this has a high risk."""

HIGH_VARIANCE = 1e3
"""A row whose relative variance is no less than this has a high risk."""


@inlined
def shock_of(shocks: np.ndarray, shock_id: int) -> Shock:
    """Row `shock_id` of the table of shocks. Row 0 stands for no change."""
    return shocks[shock_id, 0], shocks[shock_id, 1], shocks[shock_id, 2], shocks[shock_id, 3]


@inlined
def _ar_over(phi: float, lag: float) -> tuple[float, float]:
    """For AR(1) noise over `lag` time steps: the correlation ρ = φ^lag, and the variance of the
    innovation as a multiple of one step's, (1 − ρ²) / (1 − φ²)."""
    if lag == 1 or phi == 0:
        return phi, 1.0
    rho = phi**lag
    return rho, (1 - rho * rho) / (1 - phi * phi)


@inlined
def _known_jump(observed: FilterInput, i: int) -> float:
    """The prior variance of a jump that the user placed before row `i`; 0 if there is none."""
    return observed.known_jumps[i] if len(observed.known_jumps) else 0.0


@inlined
def row_after(observed: FilterInput, noise: Variances, previous: int, i: int) -> Row:
    """Row `i`, ready for a filter that last took in row `previous`.

    For the first row `previous` is −1, and the noise has its stationary variance. For the noise and
    the drift, rows that are under one time step apart count as one step apart.
    """
    phi, innovation, walk, slope_drift = noise
    value = observed.values[i]
    scale = observed.relative_variances[i]
    if previous < 0:
        return value, 1.0, 0.0, innovation * scale / (1 - phi * phi), 0.0, 0.0
    dt = observed.times[i] - observed.times[previous]
    lag = max(abs(dt), 1.0)
    rho, growth = _ar_over(phi, lag)
    value -= rho * observed.values[previous]
    walk = walk * scale * lag + _known_jump(observed, i)
    return value, 1 - rho, dt, innovation * scale * growth, walk, slope_drift * scale * lag


@fused
def forward(belief: Belief, row: Row, shock: Shock) -> tuple[Belief, float, float, float, float]:
    """One step of the Kalman filter: predict a row that has this shock, and update with its value.

    Returns the belief after the row, the forecast error, the error's variance, and the Kalman gains
    of the level and of the slope.
    """
    level, slope, ll, ls, ss = belief
    value, loading, dt, innovation, walk, slope_drift = row
    jump_mean, jump_variance, bend_mean, bend_variance = shock

    # Predict. The bend comes first, so the new slope holds over the whole of dt.
    slope = slope + bend_mean
    ss = ss + (slope_drift + bend_variance)
    level_noise = walk + jump_variance
    rise = dt * slope + jump_mean
    error = value - loading * level - rise
    # Each row waits for the last one's variances, so the brackets keep that chain of sums short.
    variance = (loading * loading * ll + (innovation + level_noise)) + (
        2 * loading * dt * ls + dt * dt * ss
    )

    # Update, from the covariances of the error with the new slope and the new level.
    with_slope = loading * ls + dt * ss
    with_level = loading * ll + dt * (ls + with_slope) + level_noise
    precision = 1 / variance
    level_gain = with_level * precision
    slope_gain = with_slope * precision
    belief = (
        level + rise + level_gain * error,
        slope + slope_gain * error,
        max(ll + dt * (2 * ls + dt * ss) + level_noise - with_level * with_level * precision, 0.0),
        ls + dt * ss - with_level * with_slope * precision,
        max(ss - with_slope * with_slope * precision, 0.0),
    )
    return belief, error, variance, level_gain, slope_gain


@fused
def absorb_row(
    evidence: Evidence, row: Row, jump_mean: float, jump_variance: float
) -> tuple[Evidence, JumpTerms]:
    """The first half of a backward step: take in a row's value, and integrate out its jump.

    `evidence` is that of the later rows on the state at this row. The jump has the given normal
    prior, with the variance of the level's drift added.

    Returns the evidence on the previous row's level and this row's slope, and the terms that a
    further jump at this row would add to it.
    """
    p, q, a, b, c = evidence
    value, loading, dt, innovation, walk, _ = row
    weight = 1 / innovation

    # The terms in the jump, of the later rows and this one together.
    jl = a + weight * loading
    jj = a + weight
    js = dt * jj + b
    j = p + weight * value

    # `shrinkage` is the ratio of the jump's posterior variance to its prior variance.
    prior_variance = walk + jump_variance
    shrinkage = 1 / (1 + prior_variance * jj) if prior_variance else 1.0
    posterior_variance = prior_variance * shrinkage
    posterior_mean = jump_mean * shrinkage + posterior_variance * j
    earlier = (
        p + weight * loading * value - jl * posterior_mean,
        q + dt * j - js * posterior_mean,
        a + weight * loading * loading - posterior_variance * jl * jl,
        dt * jl + b - posterior_variance * jl * js,
        c + dt * (js + b) - posterior_variance * js * js,
    )
    return earlier, (j * shrinkage, jl * shrinkage, js * shrinkage, jj * shrinkage)


@fused
def absorb_bend(evidence: Evidence, mean: float, variance: float) -> Evidence:
    """The second half of a backward step: integrate out a bend that has this normal prior.

    It turns evidence on a row's slope into evidence on the previous row's slope.
    """
    p, q, a, b, c = evidence
    if variance == 0:
        return evidence
    shrinkage = 1 / (1 + variance * c)
    posterior_mean = (mean + variance * q) * shrinkage
    return (
        p - b * posterior_mean,
        (q - c * mean) * shrinkage,
        a - variance * shrinkage * b * b,
        b * shrinkage,
        c * shrinkage,
    )


@inlined
def slope_drift_of(row: Row) -> float:
    """The variance of the slope's drift since the previous row."""
    return row[5]


@inlined
def backward(evidence: Evidence, row: Row, shock: Shock) -> Evidence:
    """One step of the backward information filter, over a row that has this shock.

    From the later rows' evidence on the state at the row, it gives the evidence of those rows and
    this one on the state at the previous row.
    """
    jump_mean, jump_variance, bend_mean, bend_variance = shock
    evidence, _ = absorb_row(evidence, row, jump_mean, jump_variance)
    return absorb_bend(evidence, bend_mean, bend_variance + slope_drift_of(row))


@fused
def effect(belief: Belief, row: Row, evidence: Evidence, jump_terms: JumpTerms) -> Effect:
    """What all the rows say about the sizes of a jump and a bend at one row.

    `belief` is that before the row. `evidence` and `jump_terms` are what `absorb_row` returned for
    the row without a shock. The state is integrated out under its posterior covariance
    (P⁻¹ + A)⁻¹, where P is the belief's covariance and A = [[a, b], [b, c]].
    """
    level, slope, ll, ls, ss = belief
    ss += slope_drift_of(row)
    p, q, a, b, c = evidence
    j, jl, js, jj = jump_terms

    # Centre the linear terms on the belief's mean.
    p = p - a * level - b * slope
    q = q - b * level - c * slope
    j = j - jl * level - js * slope

    # The inverses are written out so that no large terms cancel, and so that P may be singular.
    det_a = max(a * c - b * b, 0.0)
    det_p = max(ll * ss - ls * ls, 0.0)
    inverse = 1 / (1 + a * ll + 2 * b * ls + c * ss + det_a * det_p)
    # The slope's row of (I + AP)⁻¹ is (−on_level, on_slope).
    on_slope = (1 + a * ll + b * ls) * inverse
    on_level = (b * ll + c * ls) * inverse
    # These two are (P⁻¹ + A)⁻¹ (jl, js).
    via_level = ((ll + det_p * c) * jl + (ls - det_p * b) * js) * inverse
    via_slope = ((ls - det_p * b) * jl + (ss + det_p * a) * js) * inverse
    return (
        j - via_level * p - via_slope * q,
        on_slope * q - on_level * p,
        max(jj - via_level * jl - via_slope * js, LEAST_PRECISION * jj),
        on_slope * js - on_level * jl,
        (c + det_a * ll) * inverse,
    )


@inlined
def gain_of(row_effect: Effect, shock: Shock) -> tuple[float, float]:
    """What it does to the likelihood to put this shock at a row that has this effect.

    Returns `(fall, factor)`: the fall in the sum of squared standardised errors, and the factor by
    which the determinant of the values' covariance grows. With the shock's size integrated out,
    −2 log likelihood falls by ``fall − log(factor)``.
    """
    p, q, a, b, c = row_effect
    jump_mean, jump_variance, bend_mean, bend_variance = shock
    # The linear terms that are left once the prior means are taken off.
    rest_p = p - a * jump_mean - b * bend_mean
    rest_q = q - b * jump_mean - c * bend_mean
    det_prior = jump_variance * bend_variance
    factor = 1 + a * jump_variance + c * bend_variance + det_prior * max(a * c - b * b, 0.0)
    by_variances = (
        (jump_variance + det_prior * c) * rest_p * rest_p
        - 2 * det_prior * b * rest_p * rest_q
        + (bend_variance + det_prior * a) * rest_q * rest_q
    )
    by_means = jump_mean * (p + rest_p) + bend_mean * (q + rest_q)
    return by_means + by_variances / factor, factor


@kernel
def likelihoods(
    observed: FilterInput,
    shock_ids: np.ndarray,
    shocks: np.ndarray,
    start: Belief,
    noises: np.ndarray,
    out: np.ndarray,
) -> None:
    """The likelihood of one set of changes under each of several noises.

    `shock_ids` gives each row's shock as an index into `shocks`, and `start` is the prior of the
    first state. Each row of `noises` is a `Variances`. With forecast errors v of variance F, the
    same row of `out` receives Σ v²/F, Σ log F and Σ (v²/F)². The first two add up to −2 log
    likelihood, and the last gives the kurtosis.

    The filters run side by side, each in a *lane* of the processor's vector instructions.
    """
    # By lane: the belief; the running sums; and ρ with the three variances over the current lag.
    # `scratch` takes only the type of its argument. The sums are Σ v²/F, the product of the
    # variances F that are not yet logged, and Σ (v²/F)².
    beliefs = scratch(start)
    sums = scratch((0.0, 1.0, 0.0))
    over_lag = scratch((0.0, 0.0, 0.0, 0.0))

    # Two filters run one by one take as long as a whole vector of them. So if more than one would
    # be left over, the lanes are rounded up to whole vectors, and the extra ones idle.
    count = len(noises)
    lanes = count
    if count % VECTOR_WIDTH > 1:
        lanes += -count % VECTOR_WIDTH
    # The columns of `noises` are 0: φ, 1: innovation, 2: walk and 3: slope_drift.
    # Variances are multiplied up in this unit, which keeps their product near 1.
    unit = noises[0, 1] + noises[0, 2]
    for n in range(lanes):
        put(beliefs, n, start)
        # An idle lane's product is 0, so that it cannot become subnormal, which is slow.
        put(sums, n, (0.0, 1.0 if n < count else 0.0, 0.0))
        put(over_lag, n, (0.0, unit, 0.0, 0.0))
    for n in range(count):
        # The first row has the stationary variance.
        put(over_lag, n, (0.0, noises[n, 1] / (1 - noises[n, 0] ** 2), 0.0, 0.0))
        out[n, 1] = len(shock_ids) * np.log(unit)

    lag = np.inf
    # How near the products may be to overflowing; see `RISK_LIMIT`.
    risk = 0
    for i in range(len(shock_ids)):
        previous = max(i - 1, 0)
        scale = observed.relative_variances[i]
        value = observed.values[i]
        previous_value = observed.values[previous]
        dt = observed.times[i] - observed.times[previous]
        known = _known_jump(observed, i)
        jump_mean, jump_variance, bend_mean, bend_variance = shock_of(shocks, shock_ids[i])
        shock = jump_mean, jump_variance + known, bend_mean, bend_variance

        # Powers of φ are slow, so they are taken only when the lag or φ differs from the last.
        if i and max(dt, 1.0) != lag:
            lag = max(dt, 1.0)
            rho = 0.0
            growth = 1.0
            for n in range(count):
                if not n or noises[n, 0] != noises[n - 1, 0]:
                    rho, growth = _ar_over(noises[n, 0], lag)
                innovation = noises[n, 1] * growth
                put(over_lag, n, (rho, innovation, noises[n, 2] * lag, noises[n, 3] * lag))

        per_unit = 1 / unit
        for n in range(lanes):
            rho, innovation, walk, slope_drift = get(over_lag, n)
            difference = value - rho * previous_value
            row = difference, 1 - rho, dt, innovation * scale, walk * scale, slope_drift * scale
            belief, error, variance, _, _ = forward(get(beliefs, n), row, shock)
            squares, product, fourths = get(sums, n)
            put(beliefs, n, belief)
            square = error * error * (1 / variance)
            product = product * variance * per_unit
            put(sums, n, (squares + square, product, fourths + square * square))

        if shock_ids[i] or known or lag > LONG_GAP or not LOW_VARIANCE < scale < HIGH_VARIANCE:
            risk += HIGH_RISK
        else:
            risk += 1
        if risk >= RISK_LIMIT or i == len(shock_ids) - 1:
            risk = 0
            for n in range(count):
                squares, product, fourths = get(sums, n)
                out[n, 0] = squares
                out[n, 1] += np.log(product)
                out[n, 2] = fourths
                put(sums, n, (squares, 1.0, fourths))


@kernel
def forecasts(
    observed: FilterInput,
    shock_ids: np.ndarray,
    shocks: np.ndarray,
    start: Belief,
    noise: Variances,
    kept: np.ndarray,
    out: np.ndarray,
) -> None:
    """Write each row's forecast error to `out[0]`, and the error's variance to `out[1]`.

    `shock_ids` gives each row's shock as an index into `shocks`, and `start` is the prior of the
    first state. A row that is not `kept`, such as an outlier, is forecast but updates nothing.
    """
    belief = start
    previous = -1
    for i in range(len(shock_ids)):
        row = row_after(observed, noise, previous, i)
        updated, error, variance, _, _ = forward(belief, row, shock_of(shocks, shock_ids[i]))
        out[0, i] = error
        out[1, i] = variance
        if kept[i]:
            belief = updated
            previous = i


@kernel
def robust_forecasts(
    observed: FilterInput,
    shock_ids: np.ndarray,
    shocks: np.ndarray,
    start: Belief,
    noise: Variances,
    tails: tuple[float, float],
    out: np.ndarray,
) -> None:
    """Forecasts under Student-t innovations, by a filter that a wild value does not drag along.

    `tails` is the degrees of freedom ν, or 0 for normal innovations, and the squared standardised
    error up to which they hold. For each row, `out[0]` receives the squared standardised forecast
    error z², `out[1]` the forecast's variance, and `out[2]` what z² would be without the row's
    shock.

    Student's t is a normal whose variance is drawn afresh at each row. So each row is taken in with
    its variances multiplied by (ν + z²) / (ν + 1), which is what its own error suggests.
    """
    freedom, reach = tails
    belief = start
    for i in range(len(shock_ids)):
        row = row_after(observed, noise, i - 1, i)
        shock = shock_of(shocks, shock_ids[i])
        _, error, variance, _, _ = forward(belief, row, NO_SHOCK)
        out[2, i] = error * error / variance
        if shock_ids[i]:
            _, error, variance, _, _ = forward(belief, row, shock)
        square = error * error / variance
        out[0, i] = square
        out[1, i] = variance

        scale = (freedom + min(square, reach)) / (freedom + 1) if freedom else 1.0
        value, loading, dt, innovation, walk, slope_drift = row
        row = value, loading, dt, innovation * scale, walk * scale, slope_drift * scale
        belief = forward(belief, row, shock)[0]
