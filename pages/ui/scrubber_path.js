// The block of bytes from idetect_core/output/scrub.py, and the fit at any count in it.
// Nothing is estimated here: the pieces are polynomials that the core has fitted.

const INVERSES = { log: Math.exp, anscombe: (y) => Math.max(Math.max(y, 0) ** 2 / 4 - 3 / 8, 0) };

function readHeader(bytes) {
  const size = new DataView(bytes.buffer, bytes.byteOffset).getUint32(0, true);
  return { ...JSON.parse(new TextDecoder().decode(bytes.subarray(4, 4 + size))), start: 4 + size };
}

class PathData {
  constructor(bytes, header) {
    this.header = header;
    // A copy, because typed arrays must be aligned and the message is not.
    const { buffer } = new Uint8Array(bytes.subarray(header.start));
    for (const [name, [offset, length]] of Object.entries(header.arrays)) {
      this[name] = new (name === "spans" ? Int32Array : Float64Array)(buffer, offset, length);
    }
    this.length = this.values.length;
    this.fitted = new Float64Array(this.length);
    this.residuals = new Float64Array(this.length);
    this.lastDrawn = new Int32Array(this.spans.length / 4);
    this.moves = 1;
    this.jumps = new Set(header.jumps);
  }

  /** Where an observation lies on the axis. */
  place(i) {
    return this.places ? this.places[i] : this.header.axis[0] + i * this.header.axis[1];
  }

  /** The first observation at or after a place on the axis. */
  find(place) {
    let [low, high] = [0, this.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.place(middle) < place) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** Brings `fitted` and `residuals` to a count; returns its change-points' positions. */
  moveTo(count) {
    const { spans, lastDrawn } = this;
    const splits = [];
    for (let piece = 0; 4 * piece < spans.length; piece++) {
      if (spans[4 * piece + 2] > count || spans[4 * piece + 3] <= count) continue;
      const [start, end] = [spans[4 * piece], spans[4 * piece + 1]];
      if (start) splits.push(start);
      if (lastDrawn[piece] !== this.moves) this.evaluate(piece, start, end);
      lastDrawn[piece] = this.moves + 1;
    }
    this.moves++;
    return splits;
  }

  evaluate(piece, start, end) {
    const { polynomials, times, cycle, factor, values, fitted, residuals } = this;
    const { terms, logarithmic, shift, positive } = this.header;
    const inverse = INVERSES[this.header.inverse];
    for (let i = start; i < end; i++) {
      const time = times ? times[i] - times[start] : i - start;
      let value = 0;
      for (let power = terms - 1; power >= 0; power--) value = value * time + polynomials[piece * terms + power];
      if (logarithmic) value = Math.exp(value) - shift;
      if (positive && value < 0) value = 0;
      if (cycle) value += cycle[i];
      if (factor) value = (value + shift) * factor[i] - shift;
      if (positive && value < 0) value = 0;
      fitted[i] = inverse ? inverse(value) : value;
      residuals[i] = values[i] - fitted[i];
    }
  }
}

/** Positions of each bucket's least and greatest value within [from, to), and of both ends. */
function extremes(values, from, to, buckets) {
  const kept = [];
  const size = to - from <= 2 * buckets ? 1 : Math.ceil((to - from) / buckets);
  for (let start = from; start < to; start += size) {
    let [least, greatest] = [start, start];
    let [low, high] = [values[start], values[start]];
    for (let i = start + 1, end = Math.min(start + size, to); i < end; i++) {
      const value = values[i];
      if (value < low) { low = value; least = i; }
      else if (value > high) { high = value; greatest = i; }
    }
    if (start === from && least > from && greatest > from) kept.push(from);
    kept.push(Math.min(least, greatest));
    if (least !== greatest) kept.push(Math.max(least, greatest));
  }
  if (kept.at(-1) !== to - 1) kept.push(to - 1);
  return kept;
}
