// Where each count lies along the slider's track. The plausible counts lie far apart, and those to
// either side of them close together, so the scale is three straight stretches.

// The share of the track that the plausible counts get at the least.
const PLAUSIBLE_SHARE = 0.7;

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const total = (values) => values.reduce((sum, each) => sum + each, 0);

/** The broken line through the points (`from`, `to`), at `value`. It is level beyond its ends. */
function interpolate(value, from, to) {
  const next = from.findIndex((each) => each > value);
  if (next <= 0) return to.at(next);
  return to[next - 1] + ((to[next] - to[next - 1]) * (value - from[next - 1])) / (from[next] - from[next - 1]);
}

class Scale {
  constructor(least, longest, plausible) {
    const [low, high] = plausible.map((count) => clamp(count, least, longest));
    const [below, within, above] = [low - least, high - low, longest - high];
    // The sides divide the rest by the square roots of their lengths, so that a short one can be
    // seen beside a long one. Their steps are never wider than those of the plausible counts.
    const side = (steps) =>
      steps && Math.min(((1 - PLAUSIBLE_SHARE) * Math.sqrt(steps)) / (Math.sqrt(below) + Math.sqrt(above)), (PLAUSIBLE_SHARE * steps) / within);
    const widths = [side(below), within && PLAUSIBLE_SHARE, side(above)];
    this.counts = [least, low, high, longest];
    this.shares = this.counts.map((_, index) => total(widths.slice(0, index)) / (total(widths) || 1));
  }

  /** From 0 at the start of the track to 1 at its end. */
  share(count) {
    return interpolate(count, this.counts, this.shares);
  }

  /** The count that lies nearest to a share of the track. */
  count(share) {
    return Math.round(interpolate(share, this.shares, this.counts));
  }
}
