// The labels of the main changes, known events and episodes, kept apart at any zoom and width; and the axis's title.

// The rows of labels, from the top.
const LANES = [0, 1, 2];
// Pixels: the height of a lane.
const LANE_HEIGHT = 19;
// Pixels: about the width of a letter in a label.
const LETTER_WIDTH = 7;
// Pixels between a label and its line.
const GAP = 2;
// Pixels. A label that comes this near to the line of another change could be taken for that one's.
const NEAR = 14;
// Known events apart, no more labels are shown at once. A zoom brings out others.
const MOST_FLAGS = 6;
// Pixels: about the width of a letter in the axis's title.
const TITLE_LETTER_WIDTH = 7.5;

/** The letters of a text for plotly, in which an entity such as &lt; is one. */
const letters = (text) => text.match(/&#?\w+;|./gsu) ?? [];

/**
 * Where a text can stand beside the change that lies from `left` to `right`, in a chart of this `width`.
 * If it would come near one of the `lines` of other changes, it gets an arrowhead that points to its own.
 */
function spots(text, [left, right], width, lines) {
  const others = lines.filter((line) => line < left - GAP || line > right + GAP);
  const isClear = ({ start, end }) => others.every((line) => line < start - NEAR || line > end + NEAR);
  const length = (words) => LETTER_WIDTH * letters(words).length + 3 * GAP;
  const after = (words) => ({ text: words, xanchor: "left", x: right + GAP, start: right, end: right + length(words) });
  const before = (words) => ({ text: words, xanchor: "right", x: left - GAP, start: left - length(words), end: left });
  const fits = ({ start, end }) => start >= 0 && end <= width;
  const plain = [after(text), before(text)].filter(fits).filter(isClear);
  const pointing = [after(`◂ ${text}`), before(`${text} ▸`)].filter(fits);
  if (plain.length || pointing.length) return { plain, pointing };
  // There is room on neither side, so it lies across its own line.
  const start = Math.max(Math.min((left + right - length(text)) / 2, width - length(text)), 0);
  return { plain, pointing: [{ text, xanchor: "center", x: start + length(text) / 2, start, end: start + length(text) }] };
}

/**
 * Plotly's annotations for the `labels`, in a chart of this `width` that shows the times `from` to `to`.
 * Each takes the highest lane with room, and the first ones go first. `changes` has the times of all the lines.
 */
function flags(labels, [from, to], width, changes) {
  const across = (place) => (width * (place - from)) / (to - from);
  const lines = changes.map(across);
  const placed = [];
  const isFree = ({ lane, start, end }) => placed.every((other) => other.lane !== lane || other.start >= end || other.end <= start);
  for (const { texts, ends, colour, known } of labels) {
    const [left, right] = ends.map(across);
    if (right < 0 || left > width || (placed.length >= MOST_FLAGS && !known)) continue;
    const choices = LANES.flatMap((lane) => {
      // A long text leaves room for the others, and stays in the lane above the data.
      const isWanted = (text) => text === texts.at(-1) || (!lane && LETTER_WIDTH * text.length < width / Math.min(labels.length, 3));
      const found = texts.filter(isWanted).map((text) => spots(text, [left, right], width, lines));
      return found.flatMap(({ plain, pointing }) => [...plain, ...pointing]).map((spot) => ({ ...spot, lane, colour }));
    });
    const spot = choices.find(isFree);
    if (spot) placed.push(spot);
  }
  return placed.map(({ text, colour, xanchor, x, lane }) => ({
    text, xanchor, x: x / width, xref: "paper", y: 1, yref: "paper", yanchor: "top", yshift: -LANE_HEIGHT * lane,
    font: { color: colour, weight: 600 }, showarrow: false,
  }));
}

/** An axis's title that is no longer than `pixels`: on two lines if need be, and then cut short. */
function fittedTitle(text, pixels) {
  const most = Math.floor(pixels / TITLE_LETTER_WIDTH);
  const all = letters(text);
  if (all.length <= most) return text;
  const space = all.lastIndexOf(" ", most);
  const first = all.slice(0, space > 0 ? space : most);
  const rest = all.slice(space > 0 ? space + 1 : most);
  const second = rest.length > most ? [...rest.slice(0, most - 1), "…"] : rest;
  return `${first.join("")}<br>${second.join("")}`;
}
