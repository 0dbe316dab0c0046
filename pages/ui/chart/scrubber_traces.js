// The points of the chart's lines, as { x, y }, for the part of the data that is in view.
// A long series is thinned to what the screen can show. A null in `y` is a gap in the line.

// A line is thinned to its least and greatest value in every stretch of so many pixels.
const BUCKET_WIDTH = 3;
// However narrow the chart, a line has at least so many such stretches.
const LEAST_BUCKETS = 100;
// Pixels. Where changes are crowded, a tick this near to the one before is left out.
const LEAST_TICK_DISTANCE = 2;

/**
 * The positions to draw of those in [from, to), in order: both ends, and the least and the greatest
 * value in each of about so many `buckets`. Every spike thus stays visible.
 */
function extremes(values, from, to, buckets) {
  const kept = [];
  const keepsAll = to - from <= 2 * buckets;
  const bucketSize = keepsAll ? 1 : Math.ceil((to - from) / buckets);
  for (let start = from; start < to; start += bucketSize) {
    const end = Math.min(start + bucketSize, to);
    let lowest = values[start];
    let highest = values[start];
    let lowestAt = start;
    let highestAt = start;
    for (let position = start + 1; position < end; position++) {
      const value = values[position];
      if (value < lowest) {
        lowest = value;
        lowestAt = position;
      } else if (value > highest) {
        highest = value;
        highestAt = position;
      }
    }
    if (start === from && lowestAt > from && highestAt > from) kept.push(from);
    kept.push(Math.min(lowestAt, highestAt));
    if (lowestAt !== highestAt) kept.push(Math.max(lowestAt, highestAt));
  }
  if (kept.at(-1) !== to - 1) kept.push(to - 1);
  return kept;
}

/** The part of a PathData that is in view: the positions [from, to), on a chart `width` pixels wide. */
class VisiblePart {
  /** `range` is the [first, last] place on the axis. A value beyond each end carries lines to the edge. */
  constructor(data, range, width) {
    const [first, afterLast] = range.map((place) => data.firstPositionFrom(place));
    this.data = data;
    this.from = Math.max(first - 1, 0);
    this.to = Math.min(afterLast + 1, data.length);
    this.width = width;
  }

  /** The line through `values`, with the `positions` that it kept. It breaks before each of the `gaps`. */
  line(values, gaps = []) {
    const buckets = Math.max(this.width / BUCKET_WIDTH, LEAST_BUCKETS);
    const positions = extremes(values, this.from, this.to, buckets);
    const x = [];
    const y = [];
    let gapsPassed = 0;
    for (const position of positions) {
      const place = this.data.place(position);
      const gapsBefore = gapsPassed;
      while (gapsPassed < gaps.length && gaps[gapsPassed] <= position) gapsPassed++;
      if (gapsPassed > gapsBefore && x.length) {
        x.push(place);
        y.push(null);
      }
      x.push(place);
      y.push(values[position]);
    }
    return { x, y, positions };
  }

  /** The line of what the controls predict, thinned to where their effect is at its extremes. */
  prediction() {
    const { data } = this;
    const effect = data.cycle ?? data.factor ?? data.fitted;
    const positions = extremes(effect, this.from, this.to, Math.ceil(this.width / BUCKET_WIDTH));
    return {
      x: positions.map((position) => data.place(position)),
      y: positions.map((position) => data.predicted(position)),
    };
  }

  /** The outline of the spread's band at these positions: along its top, and back along its bottom. */
  band(positions) {
    const { data } = this;
    const places = positions.map((position) => data.place(position));
    return {
      x: [...places, ...[...places].reverse()],
      y: [...data.bandEdge(positions, 1), ...data.bandEdge(positions, -1).reverse()],
    };
  }

  /**
   * An upright line for each of the `splits` in view, with heights from 0 to 1 of the panel.
   * If there are very many, they are `crowded`, and shrink to ticks at the top.
   */
  changeLines(splits) {
    const { data, from, to } = this;
    const inView = splits.filter((split) => split >= from && split <= to);
    const crowded = inView.length > data.header.crowded;
    const leastDistance = (LEAST_TICK_DISTANCE * (data.place(to - 1) - data.place(from))) / this.width;
    const bottom = crowded ? data.header.tick : 0;
    const x = [];
    const y = [];
    let previous = -Infinity;
    for (const split of inView) {
      const place = data.splitPlace(split);
      if (crowded && place - previous < leastDistance) continue;
      previous = place;
      x.push(place, place, place);
      y.push(bottom, 1, null);
    }
    return { x, y, crowded };
  }
}
