// The data and the solution path from idetect_core/output/charts/slider_data.py, and the fitted line at
// any count of changes. Nothing is estimated here: the line's *pieces* are polynomials that Python fitted.
//
// Three ways to say where something is:
// - a *position* counts the values that are present, from 0;
// - a *split* is a change-point counted in that way, and so the position of the first value after it;
// - a *place* is a number on the time axis, such as milliseconds since 1970.

// A table of spans has a row of this many integers for each piece.
const SPAN_COLUMNS = 4;
// The column with the first position that the piece covers.
const SPAN_START = 0;
// The column with the position after its last.
const SPAN_END = 1;
// The column with the least count at which the piece is part of the line.
const SPAN_FIRST_COUNT = 2;
// The column with the count after the greatest at which it is.
const SPAN_END_COUNT = 3;

// The inverses of the user's transforms. Anscombe's is y = 2 √(x + 3/8).
const INVERSES = {
  log: Math.exp,
  anscombe: (y) => Math.max(Math.max(y, 0) ** 2 / 4 - 3 / 8, 0),
};

/** One cell of a table of spans. */
const spanCell = (spans, piece, column) => spans[SPAN_COLUMNS * piece + column];

/** The numbers of the pieces that make up the line at a count, from left to right. */
function piecesAt(spans, count) {
  const pieces = [];
  for (let piece = 0; piece < spans.length / SPAN_COLUMNS; piece++) {
    if (spanCell(spans, piece, SPAN_FIRST_COUNT) <= count && count < spanCell(spans, piece, SPAN_END_COUNT)) {
      pieces.push(piece);
    }
  }
  return pieces;
}

/**
 * A block's arrays, under the names that slider_data.py lists, and the line at the present count.
 *
 * A polynomial becomes a height on the chart in three steps. `level` undoes the log scale, if the model
 * chose it. `withCycles` adds the cycles and controls. `inverse` undoes the user's own transform, if the
 * chart is on the original scale.
 */
class PathData {
  constructor(bytes, header) {
    Object.assign(this, readArrays(bytes, header));
    this.header = header;
    this.length = this.values.length;
    // What `moveTo` fills in, for each position: the drawn line, and if needed the residual and the level.
    this.fitted = new Float64Array(this.length);
    this.residuals = header.residuals ? new Float64Array(this.length) : undefined;
    this.levels = this.bandSpans ? new Float64Array(this.length) : undefined;
    // The calls of `moveTo` are numbered, and each piece notes the last that used it. 0 is none.
    this.moveNumber = 1;
    this.lastUsedIn = new Int32Array(this.spans.length / SPAN_COLUMNS);
    // The splits at which a line that is otherwise continuous jumps.
    this.jumps = new Set(header.jumps);
    // The places of the changes that the user named or placed, by their splits.
    this.given = new Map(header.given);
    this.inverse = INVERSES[header.inverse];
    const [floor, ceiling] = header.bounds;
    this.floor = floor ?? -Infinity;
    this.ceiling = ceiling ?? Infinity;
  }

  /** The place of the value at a position. */
  place(position) {
    if (this.places) return this.places[position];
    const [first, second] = this.header.firstPlaces;
    return first + position * (second - first);
  }

  /** The first position at or after a place, by bisection. It is `length` if there is none. */
  firstPositionFrom(place) {
    let low = 0;
    let high = this.length;
    while (low < high) {
      const middle = Math.floor((low + high) / 2);
      if (this.place(middle) < place) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** The place at which a change is drawn: a bend on its last value, and a jump half-way to the next. */
  splitPlace(split) {
    if (this.given.has(split)) return this.given.get(split);
    const before = this.place(split - 1);
    const isBend = this.header.continuous && !this.jumps.has(split);
    return isBend ? before : (before + this.place(split)) / 2;
  }

  /** The split that would be drawn nearest to a place. */
  splitNear(place) {
    const last = this.length - 1;
    const next = clamp(this.firstPositionFrom(place), 1, last);
    const nextIsNearer = this.place(next) - place < place - this.place(next - 1);
    // A bend is drawn on the value before its split.
    return this.header.continuous && nextIsNearer ? Math.min(next + 1, last) : next;
  }

  /**
   * Brings `fitted`, `residuals` and the band to a count, and returns its splits.
   * Neighbouring counts share most pieces, so only those that the last count lacked are evaluated.
   */
  moveTo(count) {
    const previousMove = this.moveNumber;
    this.moveNumber += 1;
    this.pieces = piecesAt(this.spans, count);
    for (const piece of this.pieces) {
      if (this.lastUsedIn[piece] !== previousMove) this.evaluate(piece);
      this.lastUsedIn[piece] = this.moveNumber;
    }
    if (this.bandSpans) this.bandPieces = piecesAt(this.bandSpans, count);
    // Under the model of changes in spread, the slider counts the changes of the band.
    const spans = this.header.ofSpread ? this.bandSpans : this.spans;
    const pieces = this.header.ofSpread ? this.bandPieces : this.pieces;
    return pieces.slice(1).map((piece) => spanCell(spans, piece, SPAN_START));
  }

  /** A value, kept within what the data can be: a rate, say, within 0 and 100%. */
  bounded(value) {
    if (value < this.floor) return this.floor;
    if (value > this.ceiling) return this.ceiling;
    return value;
  }

  /** The level for a polynomial's value. On the log scale, the polynomial is log(level + shift). */
  level(polynomial) {
    return this.bounded(this.header.logarithmic ? Math.exp(polynomial) - this.header.shift : polynomial);
  }

  /** A level with the cycles and controls at a position. They add to it, or on the log scale multiply it. */
  withCycles(level, position) {
    if (this.cycle) return this.bounded(level + this.cycle[position]);
    if (!this.factor) return level;
    const { shift } = this.header;
    return Math.max((level + shift) * this.factor[position] - shift, 0);
  }

  /** A piece's polynomial at a position, even outside its span. Its time runs from the piece's start. */
  polynomial(piece, position) {
    const { polynomials, times } = this;
    const { terms } = this.header;
    const start = spanCell(this.spans, piece, SPAN_START);
    const time = times ? times[position] - times[start] : position - start;
    let value = 0;
    for (let power = terms - 1; power >= 0; power--) value = value * time + polynomials[piece * terms + power];
    return value;
  }

  /** What the controls predict at a position: the first piece carried on, with the cycles and controls. */
  predicted(position) {
    const level = this.level(this.polynomial(this.pieces[0], position));
    const prediction = this.withCycles(level, position);
    return this.inverse ? this.inverse(prediction) : prediction;
  }

  /** Fills in `fitted`, `residuals` and `levels` over the span of one piece. */
  evaluate(piece) {
    const { polynomials, times, values, fitted, residuals, levels, inverse } = this;
    const { terms, cycles: showsCycles } = this.header;
    const start = spanCell(this.spans, piece, SPAN_START);
    const end = spanCell(this.spans, piece, SPAN_END);
    for (let position = start; position < end; position++) {
      // This is `polynomial`, written out: on a million values the call would cost frames.
      const time = times ? times[position] - times[start] : position - start;
      let value = 0;
      for (let power = terms - 1; power >= 0; power--) value = value * time + polynomials[piece * terms + power];
      const level = this.level(value);
      const fullFit = this.withCycles(level, position);
      const drawn = showsCycles ? fullFit : level;
      fitted[position] = inverse ? inverse(drawn) : drawn;
      if (residuals) residuals[position] = values[position] - (inverse ? inverse(fullFit) : fullFit);
      if (levels) levels[position] = level;
    }
  }

  /** The heights of the spread's band at rising positions: its upper edge for `sign` 1, its lower for −1. */
  bandEdge(positions, sign) {
    const { bandPieces, bandSpans, halfWidths, levels, inverse, header } = this;
    let index = 0;
    return positions.map((position) => {
      while (spanCell(bandSpans, bandPieces[index], SPAN_END) <= position) index++;
      const level = levels[position];
      // The half-widths are on the scale of the polynomials.
      const centre = header.logarithmic ? Math.log(level + header.shift) : level;
      let edge = this.level(centre + sign * halfWidths[bandPieces[index]]);
      if (header.cycles) edge += this.withCycles(level, position) - level;
      return inverse ? inverse(edge) : edge;
    });
  }
}
