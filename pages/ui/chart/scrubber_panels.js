// The two panels under the data: the residuals, and the *strip* that shows where changes are likely.

// The residuals' axis reaches at most this many times RESIDUAL_QUANTILE of their sizes.
const RESIDUAL_REACH = 2;
// That quantile, which a few wild residuals do not move.
const RESIDUAL_QUANTILE = 0.95;
// The residuals' axis ends at this multiple of its one tick on each side.
const AXIS_END_OVER_TICK = 1.5;
// That tick is one of these times a power of ten.
const TICK_STEPS = [1, 1.5, 2, 3, 5, 7, 10];
// From this size on, a tick is written short, as in "20k" or "3M".
const COMPACT_FROM = 1e4;
// From this size on there is no such letter.
const COMPACT_UP_TO = 1e15;
// Below this size, a tick is written with an exponent.
const EXPONENT_BELOW = 1e-3;
// The strip sums the probabilities over a window of this share of the values in view.
const STRIP_WINDOW = 0.02;
// The most points that the strip draws.
const STRIP_POINTS = 800;
// The strip's axis when it shows probabilities.
const CHANCE_AXIS = { range: [0, 1], tickvals: [1], ticktext: ["100%"] };
// When it shows strengths, in multiples of the threshold, its axis reaches at least this high.
const LEAST_STRENGTH_AXIS = 2;
// And at most this high.
const GREATEST_STRENGTH_AXIS = 99;

/** A positive tick as short text. */
function tickText(tick) {
  if (tick < EXPONENT_BELOW) return tick.toExponential();
  if (tick < COMPACT_FROM || tick >= COMPACT_UP_TO) return String(tick);
  return tick.toLocaleString("en", { notation: "compact" }).replace("K", "k");
}

/**
 * Plotly's settings for an axis around zero that holds all but the wildest of the residuals.
 * Its length is rounded up to a few steps, so that it does not jitter during a drag.
 */
function axisForResiduals(residuals) {
  const sizes = Float64Array.from(residuals, Math.abs).sort();
  const largest = sizes.at(-1);
  const quantile = sizes[Math.floor(RESIDUAL_QUANTILE * sizes.length)];
  // In a nearly exact fit the quantile is 0, and in an exact one the largest is too.
  const reach = Math.min(largest, RESIDUAL_REACH * quantile) || largest || 1;
  const decade = 10 ** Math.floor(Math.log10(reach / AXIS_END_OVER_TICK));
  const step = TICK_STEPS.find((each) => AXIS_END_OVER_TICK * each * decade >= reach);
  const tick = Number((step * decade).toPrecision(2));
  return {
    range: [-AXIS_END_OVER_TICK * tick, AXIS_END_OVER_TICK * tick],
    tickvals: [-tick, tick],
    ticktext: [`−${tickText(tick)}`, tickText(tick)],
  };
}

/** The strip until the probabilities have come. */
function emptyStrip({ data, from }) {
  return {
    points: { x: [data.place(from)], y: [0] },
    axis: CHANCE_AXIS,
    text: "Working out where changes are likely…",
  };
}

/**
 * The strip of the probability of a change near each split of the visible part.
 *
 * It is summed over a window, or a sure change of uncertain date would look as faint as a doubtful one.
 * `runningSums[s]` is the sum of the probabilities at all splits before s.
 */
function chanceStrip({ data, from, to }, runningSums) {
  const reach = Math.floor((STRIP_WINDOW * (to - from)) / 2);
  const stride = Math.ceil((to - from) / STRIP_POINTS);
  const x = [];
  const y = [];
  for (let split = Math.max(from, 1); split < to; split += stride) {
    const windowStart = Math.max(split - reach, 0);
    const windowEnd = Math.min(split + reach + 1, data.length);
    x.push(data.splitPlace(split));
    y.push(Math.min(runningSums[windowEnd] - runningSums[windowStart], 1));
  }
  const rows = reach === 1 ? "1 row" : `${withCommas(reach)} rows`;
  return {
    points: { x, y },
    style: { hovertemplate: "%{y:.0%} chance<extra></extra>", line: { width: 0, shape: "hvh" } },
    axis: CHANCE_AXIS,
    text: reach ? `Chance of an abrupt change within ${rows}` : "Chance of an abrupt change at each row",
  };
}

/** The strip for a method without probabilities: a spike for each [place, strength] of a change. */
function strengthStrip(strengths) {
  const highest = Math.max(LEAST_STRENGTH_AXIS, ...strengths.map(([, strength]) => strength));
  const top = Math.ceil(Math.min(highest, GREATEST_STRENGTH_AXIS));
  return {
    points: {
      x: strengths.flatMap(([place]) => [place, place, place]),
      y: strengths.flatMap(([, strength]) => [0, strength, null]),
    },
    style: { hoverinfo: "skip", fill: "none", line: { width: 3, color: NEUTRAL_GREY } },
    axis: { range: [0, top], tickvals: [top] },
    text: "Strength of each change",
  };
}

/** The strip for the messages that have come: its `points`, their `style`, its `axis` and its `text`. */
function stripFor(visible, chances, overlay) {
  if (!chances) return emptyStrip(visible);
  if (chances.before) return chanceStrip(visible, chances.before);
  return strengthStrip(overlay?.strengths ?? []);
}

/** Plotly's annotation for the strip's text, over its left end. */
function stripCaption(text) {
  const corner = { x: 0, xref: "paper", xanchor: "left", y: 1, yref: "y4 domain", yanchor: "bottom" };
  return { ...corner, borderpad: 0, text, font: { size: 12 }, opacity: 0.8, showarrow: false };
}
