"""The exact likelihood of a description, one row at a time.

The state is the trend's level and slope. A change is a *shock* to them, with a normal prior, and
drifting noise is a small shock at every row. What is left of a value is AR(1) noise, which
``value − ρ × previous value`` makes independent. So a Kalman filter integrates out the sizes of
any number of changes in one pass, whatever the gaps between the times.

A *belief* is what the earlier rows say about the state, and *evidence* is what the later ones say.
Between the two, the gain of a new shock at a row takes a few operations (de Jong & Penzer, 1998).
"""

from typing import NamedTuple

import numpy as np

from idetect_core.jit import fused, get, inlined, kernel, put, scratch


class FilterInput(NamedTuple):
    """The rows that enter a likelihood, as contiguous arrays of float64."""

    values: np.ndarray
    times: np.ndarray
    """In typical steps."""
    spreads: np.ndarray
    """Each row's noise variance, as a multiple of the usual one."""
    known_jumps: np.ndarray
    """Empty, or the variance of a jump that is known to lie before each row."""


Variances = tuple[float, float, float, float]
"""φ, and per step the variances of the AR innovation, the level's drift and the slope's drift."""
Shock = tuple[float, float, float, float]
"""The prior mean and variance of a jump, then of a bend."""
Row = tuple[float, float, float, float, float, float]
"""Value − ρ × previous, 1 − ρ, the time since the previous row, and the three variances."""
Belief = tuple[float, float, float, float, float]
"""The means of level and slope; the level's variance, the covariance, the slope's variance."""
Evidence = tuple[float, float, float, float, float]
"""(p, q, A, B, C) for a cost of A l² + 2 B l s + C s² − 2 p l − 2 q s at level l and slope s."""
Effect = tuple[float, float, float, float, float]
"""The same form in the sizes of a jump and a bend at one row, with all else integrated out."""

NO_SHOCK = (0.0, 0.0, 0.0, 0.0)
ZEROS = (0.0, 0.0, 0.0, 0.0, 0.0)


@inlined
def shock_of(shocks: np.ndarray, shock_id: int) -> Shock:
    return shocks[shock_id, 0], shocks[shock_id, 1], shocks[shock_id, 2], shocks[shock_id, 3]


@inlined
def memory(phi: float, lag: float) -> tuple[float, float]:
    """ρ over so many steps, and the innovation's variance as a multiple of one step's."""
    if lag == 1 or phi == 0:
        return phi, 1.0
    rho = phi**lag
    return rho, (1 - rho * rho) / (1 - phi * phi)


@inlined
def known_jump(observed: FilterInput, i: int) -> float:
    return observed.known_jumps[i] if len(observed.known_jumps) else 0.0


@inlined
def row_after(observed: FilterInput, noise: Variances, previous: int, i: int) -> Row:
    """Row `i` as it follows row `previous`, which is −1 for none."""
    phi, own, walk, slope_drift = noise
    value, spread = observed.values[i], observed.spreads[i]
    if previous < 0:
        return value, 1.0, 0.0, own * spread / (1 - phi * phi), 0.0, 0.0
    elapsed = observed.times[i] - observed.times[previous]
    lag = max(abs(elapsed), 1.0)
    rho, more = memory(phi, lag)
    value -= rho * observed.values[previous]
    walk = walk * spread * lag + known_jump(observed, i)
    return value, 1 - rho, elapsed, own * spread * more, walk, slope_drift * spread * lag


@fused
def forward(belief: Belief, row: Row, shock: Shock) -> tuple[Belief, float, float, float, float]:
    """The belief after a row; the row's forecast error and its variance; the two Kalman gains."""
    level, slope, ll, ls, ss = belief
    value, share, dt, own, walk, slope_drift = row
    slope, ss, jump = slope + shock[2], ss + (slope_drift + shock[3]), walk + shock[1]
    rise = dt * slope + shock[0]
    error = value - share * level - rise
    # Each row waits for the last one's variances, so the steps from those to these are few.
    variance = (share * share * ll + (own + jump)) + (2 * share * dt * ls + dt * dt * ss)
    with_slope = share * ls + dt * ss
    with_level = share * ll + dt * (ls + with_slope) + jump
    inverse = 1 / variance
    to_level, to_slope = with_level * inverse, with_slope * inverse
    belief = (
        level + rise + to_level * error,
        slope + to_slope * error,
        max(ll + dt * (2 * ls + dt * ss) + jump - with_level * with_level * inverse, 0.0),
        ls + dt * ss - with_level * with_slope * inverse,
        max(ss - with_slope * with_slope * inverse, 0.0),
    )
    return belief, error, variance, to_level, to_slope


@fused
def absorb_row(
    evidence: Evidence, row: Row, mean: float, variance: float
) -> tuple[Evidence, Shock]:
    """Take in a row and integrate out its jump, which has this prior besides the drift.

    Returns the evidence on the previous level and the row's slope, and the terms of a further
    jump: linear, with the level, with the slope, and squared.
    """
    p, q, a, b, c = evidence
    value, share, dt, own, walk, _ = row
    weight = 1 / own
    jl, jj = a + weight * share, a + weight
    js = dt * jj + b
    j = p + weight * value
    kept = 1 / (1 + (walk + variance) * jj) if walk + variance else 1.0
    lost = (walk + variance) * kept
    pull = mean * kept + lost * j
    return (
        p + weight * share * value - jl * pull,
        q + dt * j - js * pull,
        a + weight * share * share - lost * jl * jl,
        dt * jl + b - lost * jl * js,
        c + dt * (js + b) - lost * js * js,
    ), (j * kept, jl * kept, js * kept, jj * kept)


@fused
def absorb_bend(evidence: Evidence, mean: float, variance: float) -> Evidence:
    """Integrate out a bend with this prior."""
    p, q, a, b, c = evidence
    if variance == 0:
        return evidence
    kept = 1 / (1 + variance * c)
    pull = (mean + variance * q) * kept
    return p - b * pull, (q - c * mean) * kept, a - variance * kept * b * b, b * kept, c * kept


@inlined
def backward(evidence: Evidence, row: Row, shock: Shock) -> Evidence:
    """The evidence on the state before a row, from that on the state at the row."""
    return absorb_bend(
        absorb_row(evidence, row, shock[0], shock[1])[0], shock[2], shock[3] + row[5]
    )


@fused
def effect(belief: Belief, row: Row, evidence: Evidence, jump: Shock) -> Effect:
    """What a shock at a row would do, from the belief before it and what `absorb_row` gave."""
    level, slope, ll, ls, ss = belief
    ss += row[5]
    p, q, a, b, c = evidence
    j, jl, js, jj = jump
    p, q, j = p - a * level - b * slope, q - b * level - c * slope, j - jl * level - js * slope
    # Two-by-two inverses, arranged so that no large terms cancel.
    known, unknown = max(a * c - b * b, 0.0), max(ll * ss - ls * ls, 0.0)
    inverse = 1 / (1 + a * ll + 2 * b * ls + c * ss + known * unknown)
    on_slope, on_level = (1 + a * ll + b * ls) * inverse, (b * ll + c * ls) * inverse
    via_level = ((ll + unknown * c) * jl + (ls - unknown * b) * js) * inverse
    via_slope = ((ls - unknown * b) * jl + (ss + unknown * a) * js) * inverse
    return (
        j - via_level * p - via_slope * q,
        on_slope * q - on_level * p,
        max(jj - via_level * jl - via_slope * js, 1e-12 * jj),
        on_slope * js - on_level * jl,
        (c + known * ll) * inverse,
    )


@inlined
def gain_of(found: Effect, shock: Shock) -> tuple[float, float]:
    """By how much a shock lowers the squared errors, and the factor by which its unknown size
    multiplies their determinant. The score falls by the first less the log of the second."""
    p, q, a, b, c = found
    jump, jump_variance, bend, bend_variance = shock
    rest_p, rest_q = p - a * jump - b * bend, q - b * jump - c * bend
    both = jump_variance * bend_variance
    factor = 1 + a * jump_variance + c * bend_variance + both * max(a * c - b * b, 0.0)
    fall = (
        (jump_variance + both * c) * rest_p * rest_p
        - 2 * both * b * rest_p * rest_q
        + (bend_variance + both * a) * rest_q * rest_q
    )
    return jump * (p + rest_p) + bend * (q + rest_q) + fall / factor, factor


@kernel
def likelihoods(
    observed: FilterInput,
    shock_ids: np.ndarray,
    shocks: np.ndarray,
    start: Belief,
    noises: np.ndarray,
    out: np.ndarray,
) -> None:
    """For each row of `noises`: the sum of squared standardised errors, the log determinant, and
    the sum of their fourth powers.

    `shock_ids` gives each row's shock as a row of `shocks`. The filters run together, so that the
    processor's vector units share the work.
    """
    beliefs, sums, terms = scratch(start), scratch((0.0, 1.0, 0.0)), scratch(NO_SHOCK)
    count, lag, load = len(noises), np.inf, 0
    # A vector of eight takes as long as two filters that are left over, so idle ones fill it up.
    lanes, unit = count + -count % 8 * (count % 8 > 1), noises[0, 1] + noises[0, 2]
    for n in range(lanes):
        put(beliefs, n, start)
        put(sums, n, (0.0, 1.0 * (n < count), 0.0))  # An idle product must not turn subnormal.
        put(terms, n, (0.0, unit, 0.0, 0.0))
    for n in range(count):
        put(terms, n, (0.0, noises[n, 1] / (1 - noises[n, 0] ** 2), 0.0, 0.0))
        out[n, 1] = len(shock_ids) * np.log(unit)
    for i in range(len(shock_ids)):
        previous, spread = max(i - 1, 0), observed.spreads[i]
        value, last, shock = (
            observed.values[i],
            observed.values[previous],
            shock_of(shocks, shock_ids[i]),
        )
        dt, known = observed.times[i] - observed.times[previous], known_jump(observed, i)
        shock = shock[0], shock[1] + known, shock[2], shock[3]
        if i and max(dt, 1.0) != lag:
            lag, rho, more = max(dt, 1.0), 0.0, 1.0
            for n in range(count):
                if not n or noises[n, 0] != noises[n - 1, 0]:
                    rho, more = memory(noises[n, 0], lag)
                put(terms, n, (rho, noises[n, 1] * more, noises[n, 2] * lag, noises[n, 3] * lag))
        per_unit = 1 / unit
        for n in range(lanes):
            rho, own, walk, slope_drift = get(terms, n)
            drifts = walk * spread, slope_drift * spread
            row = value - rho * last, 1 - rho, dt, own * spread, drifts[0], drifts[1]
            belief, error, variance, _, _ = forward(get(beliefs, n), row, shock)
            squares, product, fourths = get(sums, n)
            put(beliefs, n, belief)
            square = error * error * (1 / variance)
            product = product * variance * per_unit
            put(sums, n, (squares + square, product, fourths + square * square))
        # A logarithm is dear, so it waits for as long as the product is sure to stay in range.
        load += 8 if shock_ids[i] or known or lag > 9 or not 1e-3 < spread < 1e3 else 1
        if load >= 48 or i == len(shock_ids) - 1:
            load = 0
            for n in range(count):
                out[n, 0], product, out[n, 2] = get(sums, n)
                out[n, 1] += np.log(product)
                put(sums, n, (out[n, 0], 1.0, out[n, 2]))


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
    """Each row's forecast error and its variance, from the earlier rows that are `kept`."""
    belief, previous = start, -1
    for i in range(len(shock_ids)):
        row = row_after(observed, noise, previous, i)
        after, out[0, i], out[1, i], _, _ = forward(belief, row, shock_of(shocks, shock_ids[i]))
        if kept[i]:
            belief, previous = after, i


@kernel
def robust_forecasts(
    observed: FilterInput,
    shock_ids: np.ndarray,
    shocks: np.ndarray,
    belief: Belief,
    noise: Variances,
    tails: tuple[float, float],
    out: np.ndarray,
) -> None:
    """Each row's squared standardised error, its variance, and the first again had there been no
    shock there.

    Student's t is a normal whose variance is drawn afresh at each row. Each row is taken in at the
    variance that its own error suggests, so a wild one does not drag the state along.
    """
    freedom, reach = tails
    for i in range(len(shock_ids)):
        value, share, dt, own, walk, slope_drift = row = row_after(observed, noise, i - 1, i)
        _, error, variance, _, _ = forward(belief, row, NO_SHOCK)
        out[2, i], shock = error * error / variance, shock_of(shocks, shock_ids[i])
        if shock_ids[i]:
            _, error, variance, _, _ = forward(belief, row, shock)
        out[0, i], out[1, i] = error * error / variance, variance
        more = (freedom + min(out[0, i], reach)) / (freedom + 1) if freedom else 1.0
        row = value, share, dt, own * more, walk * more, slope_drift * more
        belief = forward(belief, row, shock)[0]
