// The block of bytes from idetect_core/output/charts/slider_data.py, and the fit at any count in it.
// Nothing is estimated here: the pieces are polynomials that the core has fitted.

const INVERSES = { log: Math.exp, anscombe: (y) => Math.max(Math.max(y, 0) ** 2 / 4 - 3 / 8, 0) };

function readHeader(bytes) {
  const size = new DataView(bytes.buffer, bytes.byteOffset).getUint32(0, true);
  return { ...JSON.parse(new TextDecoder().decode(bytes.subarray(4, 4 + size))), start: 4 + size };
}

/** A block's arrays, by their names. */
function readArrays(bytes, header) {
  // A copy, because typed arrays must be aligned and the message is not.
  const { buffer } = new Uint8Array(bytes.subarray(header.start));
  const read = (name, [offset, length]) => new (/spans$/i.test(name) ? Int32Array : Float64Array)(buffer, offset, length);
  return Object.fromEntries(Object.entries(header.arrays).map(([name, extent]) => [name, read(name, extent)]));
}

class PathData {
  constructor(bytes, header) {
    Object.assign(this, { header }, readArrays(bytes, header));
    this.length = this.values.length;
    this.fitted = new Float64Array(this.length);
    this.residuals = header.residuals && new Float64Array(this.length);
    this.levels = this.bandSpans && new Float64Array(this.length);
    this.lastDrawn = new Int32Array(this.spans.length / 4);
    this.moves = 1;
    this.jumps = new Set(header.jumps);
    this.given = new Map(header.given);
    this.inverse = INVERSES[header.inverse];
    this.floor = header.bounds[0] ?? -Infinity;
    this.ceiling = header.bounds[1] ?? Infinity;
  }

  /** Where an observation lies on the axis. */
  place(i) {
    const [first, second] = this.header.firstPlaces;
    return this.places ? this.places[i] : first + i * (second - first);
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

  /** Where a change lies: a bend on its last value, and a jump half-way to the next. */
  splitPlace(split) {
    const before = this.place(split - 1);
    const bend = this.header.continuous && !this.jumps.has(split);
    return this.given.get(split) ?? (bend ? before : (before + this.place(split)) / 2);
  }

  /** The split that would be drawn nearest to a place. */
  splitNear(place) {
    const next = Math.min(Math.max(this.find(place), 1), this.length - 1);
    const late = this.header.continuous && this.place(next) - place < place - this.place(next - 1);
    return Math.min(next + late, this.length - 1);
  }

  /** Brings `fitted`, `residuals` and the band to a count; returns its splits. */
  moveTo(count) {
    const { spans, lastDrawn } = this;
    const pieces = (this.pieces = piecesAt(spans, count));
    for (const piece of pieces) {
      if (lastDrawn[piece] !== this.moves) this.evaluate(piece, spans[4 * piece], spans[4 * piece + 1]);
      lastDrawn[piece] = this.moves + 1;
    }
    this.moves++;
    this.bandPieces = this.bandSpans && piecesAt(this.bandSpans, count);
    const [counted, starts] = this.header.ofSpread ? [this.bandPieces, this.bandSpans] : [pieces, spans];
    return counted.slice(1).map((piece) => starts[4 * piece]);
  }

  bounded(value) {
    return value < this.floor ? this.floor : value > this.ceiling ? this.ceiling : value;
  }

  /** From the scale on which the trend is straight. */
  level(straight) {
    return this.bounded(this.header.logarithmic ? Math.exp(straight) - this.header.shift : straight);
  }

  withCycles(level, i) {
    const { cycle, factor, header: { shift } } = this;
    return cycle ? this.bounded(level + cycle[i]) : factor ? Math.max((level + shift) * factor[i] - shift, 0) : level;
  }

  /** A piece's polynomial, which may be carried beyond its span. */
  straight(piece, i) {
    const { polynomials, times, header: { terms } } = this;
    const start = this.spans[4 * piece];
    const time = times ? times[i] - times[start] : i - start;
    let value = 0;
    for (let power = terms - 1; power >= 0; power--) value = value * time + polynomials[piece * terms + power];
    return value;
  }

  /** The first piece carried on, with the cycles and controls. */
  predicted(i) {
    const level = this.withCycles(this.level(this.straight(this.pieces[0], i)), i);
    return this.inverse ? this.inverse(level) : level;
  }

  evaluate(piece, start, end) {
    const { polynomials, times, values, fitted, residuals, levels, inverse } = this;
    const { terms, cycles } = this.header;
    for (let i = start; i < end; i++) {
      // `straight`, written out: on a million values the call would cost frames.
      const time = times ? times[i] - times[start] : i - start;
      let value = 0;
      for (let power = terms - 1; power >= 0; power--) value = value * time + polynomials[piece * terms + power];
      const level = this.level(value);
      const whole = this.withCycles(level, i);
      const drawn = cycles ? whole : level;
      fitted[i] = inverse ? inverse(drawn) : drawn;
      if (residuals) residuals[i] = values[i] - (inverse ? inverse(whole) : whole);
      if (levels) levels[i] = level;
    }
  }

  /** The band's upper edge (`side` 1) or lower edge (−1) at rising positions. */
  bandEdge(positions, side) {
    const { bandPieces, bandSpans, halfWidths, levels, inverse, header } = this;
    let at = 0;
    return positions.map((i) => {
      while (bandSpans[4 * bandPieces[at] + 1] <= i) at++;
      const straight = header.logarithmic ? Math.log(levels[i] + header.shift) : levels[i];
      let edge = this.level(straight + side * halfWidths[bandPieces[at]]);
      if (header.cycles) edge += this.withCycles(levels[i], i) - levels[i];
      return inverse ? inverse(edge) : edge;
    });
  }
}

/** Of spans (start, end, first count, count after the last), those that make up a count. */
function piecesAt(spans, count) {
  const pieces = [];
  for (let piece = 0; 4 * piece < spans.length; piece++) {
    if (spans[4 * piece + 2] <= count && count < spans[4 * piece + 3]) pieces.push(piece);
  }
  return pieces;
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
