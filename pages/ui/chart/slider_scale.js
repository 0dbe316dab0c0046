// Where each count of change-points lies along the slider's track. The plausible counts lie far
// apart, and those to either side of them close together, so the scale is three straight stretches.

// The share of the track that the plausible counts get at the least.
const PLAUSIBLE_SHARE = 0.7;

/** `value`, or the nearer of `low` and `high` if it lies outside them. */
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

/** The sum of an array of numbers. */
const total = (values) => values.reduce((sum, value) => sum + value, 0);

/** The height at `x` of the broken line through the points (`xs`, `ys`). It is level beyond its ends. */
function interpolate(x, xs, ys) {
  const next = xs.findIndex((each) => each > x);
  if (next === -1) return ys.at(-1);
  if (next === 0) return ys[0];
  const previous = next - 1;
  return ys[previous] + ((ys[next] - ys[previous]) * (x - xs[previous])) / (xs[next] - xs[previous]);
}

/** Converts between a count and its share of the way along the track, from 0 to 1. */
class Scale {
  /** The track runs from the count `least` to `longest`. `plausible` is a [first, last] count. */
  constructor(least, longest, plausible) {
    const [low, high] = plausible.map((count) => clamp(count, least, longest));
    const stepsBelow = low - least;
    const stepsWithin = high - low;
    const stepsAbove = longest - high;
    // The two sides divide the rest by the square roots of their lengths, so that a short one can be
    // seen beside a long one. Their steps are never wider than those of the plausible counts.
    const widthOfSide = (steps) => {
      if (steps === 0) return 0;
      const roots = Math.sqrt(stepsBelow) + Math.sqrt(stepsAbove);
      const partOfRest = ((1 - PLAUSIBLE_SHARE) * Math.sqrt(steps)) / roots;
      return Math.min(partOfRest, (PLAUSIBLE_SHARE * steps) / stepsWithin);
    };
    const widths = [widthOfSide(stepsBelow), stepsWithin ? PLAUSIBLE_SHARE : 0, widthOfSide(stepsAbove)];
    // A path with a single count has no width at all.
    const wholeWidth = total(widths) || 1;
    // The ends of the three stretches, as counts and as shares.
    this.counts = [least, low, high, longest];
    this.shares = this.counts.map((_, index) => total(widths.slice(0, index)) / wholeWidth);
  }

  /** How far along the track a count lies. */
  share(count) {
    return interpolate(count, this.counts, this.shares);
  }

  /** The count that lies nearest to a share of the track. */
  count(share) {
    return Math.round(interpolate(share, this.shares, this.counts));
  }
}
