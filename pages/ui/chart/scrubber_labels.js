// The labels of the main changes, known events and episodes, kept apart at any zoom and width; and the
// title of the vertical axis, cut to fit.
//
// Labels stand in *lanes*, which are rows at the top of the chart. A *spot* is one way to put a label in a
// lane: its `text`, plotly's `x` and `xanchor`, and the pixels from `start` to `end` that it takes up.

// The numbers of the lanes, from the top. The first lies above the data.
const LANES = [0, 1, 2];
// Pixels: the height of a lane.
const LANE_HEIGHT = 19;
// Pixels: about the width of a letter in a label.
const LETTER_WIDTH = 7;
// Pixels between a label and its line.
const LABEL_GAP = 2;
// Pixels that a label takes up besides its letters.
const LABEL_PADDING = 6;
// Pixels. A label that comes this near to the line of another change could be taken for that one's.
const CONFUSABLE_DISTANCE = 14;
// Known events apart, no more labels are shown at once. A zoom brings out others.
const MOST_LABELS = 6;
// A label's longer text is used only if so many of that length would fit, or as many as there are labels.
const LONG_TEXTS_SIDE_BY_SIDE = 3;
// Pixels: about the width of a letter in the axis's title.
const TITLE_LETTER_WIDTH = 7.5;

/** The letters of a text for plotly, in which an entity such as &lt; is one. */
const lettersOf = (text) => text.match(/&#?\w+;|./gsu) ?? [];

/** About how many pixels a label with this text takes up. */
const labelWidth = (text) => LETTER_WIDTH * lettersOf(text).length + LABEL_PADDING;

/** The spot for a text that begins at the pixel `start`. */
function spotAfter(start, text) {
  return { text, xanchor: "left", x: start + LABEL_GAP, start, end: start + labelWidth(text) };
}

/** The spot for a text that ends at the pixel `end`. */
function spotBefore(end, text) {
  return { text, xanchor: "right", x: end - LABEL_GAP, start: end - labelWidth(text), end };
}

/**
 * The spots for a text beside the change that lies from the pixel `left` to `right`, the best first.
 *
 * `width` is the chart's, and `lines` has the pixels of all changes. A plain text must keep clear of the
 * other changes. One with an arrowhead that points to its own change need not.
 */
function spotsFor(text, [left, right], width, lines) {
  const otherLines = lines.filter((line) => line < left - LABEL_GAP || line > right + LABEL_GAP);
  const fits = ({ start, end }) => start >= 0 && end <= width;
  const isClear = ({ start, end }) =>
    otherLines.every((line) => line < start - CONFUSABLE_DISTANCE || line > end + CONFUSABLE_DISTANCE);
  const plain = [spotAfter(right, text), spotBefore(left, text)].filter(isClear);
  const pointing = [spotAfter(right, `◂ ${text}`), spotBefore(left, `${text} ▸`)];
  const spots = [...plain, ...pointing].filter(fits);
  if (spots.length) return spots;
  // There is room on neither side, so it lies across its own line.
  const length = labelWidth(text);
  const start = Math.max(Math.min((left + right - length) / 2, width - length), 0);
  return [{ text, xanchor: "center", x: start + length / 2, start, end: start + length }];
}

/** Plotly's annotation for a spot that has its `lane` and `colour`, in a chart of this `width`. */
function annotationAt({ text, xanchor, x, lane, colour }, width) {
  return {
    text,
    xanchor,
    x: x / width,
    xref: "paper",
    y: 1,
    yref: "paper",
    yanchor: "top",
    yshift: -LANE_HEIGHT * lane,
    font: { color: colour, weight: 600 },
    showarrow: false,
  };
}

/**
 * Plotly's annotations for the `labels`, in a chart of this `width` that shows the places `from` to `to`.
 *
 * A label has `texts` from the longest to the shortest, and the places of its two `ends`. The first labels
 * choose first, and each takes the highest lane with room. `changes` has the places of all the changes.
 */
function labelAnnotations(labels, [from, to], width, changes) {
  const pixelOf = (place) => (width * (place - from)) / (to - from);
  const lines = changes.map(pixelOf);
  const roomForLongText = width / Math.min(labels.length, LONG_TEXTS_SIDE_BY_SIDE);
  const placed = [];
  const isFree = ({ lane, start, end }) =>
    placed.every((other) => other.lane !== lane || other.start >= end || other.end <= start);
  for (const { texts, ends, colour, known } of labels) {
    const [left, right] = ends.map(pixelOf);
    const isOutOfView = right < 0 || left > width;
    if (isOutOfView || (placed.length >= MOST_LABELS && !known)) continue;
    const shortest = texts.at(-1);
    const longer = texts.slice(0, -1).filter((text) => LETTER_WIDTH * text.length < roomForLongText);
    const choices = LANES.flatMap((lane) => {
      // In a lower lane, a long text would cover the data.
      const wanted = lane === LANES[0] ? [...longer, shortest] : [shortest];
      const spots = wanted.flatMap((text) => spotsFor(text, [left, right], width, lines));
      return spots.map((spot) => ({ ...spot, lane, colour }));
    });
    const spot = choices.find(isFree);
    if (spot) placed.push(spot);
  }
  return placed.map((spot) => annotationAt(spot, width));
}

/** An axis's title that is no longer than `pixels`: on two lines if need be, and then cut short. */
function fittedTitle(text, pixels) {
  const most = Math.floor(pixels / TITLE_LETTER_WIDTH);
  const letters = lettersOf(text);
  if (letters.length <= most) return text;
  const lastSpace = letters.lastIndexOf(" ", most);
  const breaksAtSpace = lastSpace > 0;
  const firstLine = letters.slice(0, breaksAtSpace ? lastSpace : most);
  const rest = letters.slice(breaksAtSpace ? lastSpace + 1 : most);
  const secondLine = rest.length > most ? [...rest.slice(0, most - 1), "…"] : rest;
  return `${firstLine.join("")}<br>${secondLine.join("")}`;
}
