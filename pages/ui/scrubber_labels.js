// The labels of the main changes, known events and episodes, kept apart at any zoom and width.

const [LANES, LANE_HEIGHT, LETTER_WIDTH, GAP] = [[0, 1, 2], 19, 7, 2];
// Known events apart, no more are shown at once. A zoom brings out others.
const MOST_FLAGS = 6;

/** Each label flies from its line, in the highest lane with room. The first ones go first. */
function flags(labels, [from, to], width) {
  const placed = [];
  const spots = (text, left, right) => {
    const length = LETTER_WIDTH * text.replace(/&#?\w+;/g, " ").length + 3 * GAP;
    const beside = [{ xanchor: "left", x: right + GAP, start: right }, { xanchor: "right", x: left - GAP, start: left - length }];
    const sides = beside.filter(({ start }) => start >= 0 && start + length <= width);
    const middle = Math.max(Math.min((left + right - length) / 2, width - length), 0);
    if (!sides.length) sides.push({ xanchor: "center", x: middle + length / 2, start: middle });
    return sides.map((side) => ({ ...side, text, end: side.start + length }));
  };
  const isFree = ({ lane, start, end }) => placed.every((other) => other.lane !== lane || other.start >= end || other.end <= start);
  for (const { texts, ends, colour, known } of labels) {
    const [left, right] = ends.map((place) => (width * (place - from)) / (to - from));
    if (right < 0 || left > width || (placed.length >= MOST_FLAGS && !known)) continue;
    // A long text leaves room for the others, and stays in the lane above the data.
    const wordings = (lane) => texts.filter((text) => text === texts.at(-1) || (!lane && LETTER_WIDTH * text.length < width / Math.min(labels.length, 3)));
    const choices = LANES.flatMap((lane) => wordings(lane).flatMap((text) => spots(text, left, right)).map((spot) => ({ ...spot, lane, colour })));
    const spot = choices.find(isFree);
    if (spot) placed.push(spot);
  }
  return placed.map(({ text, colour, xanchor, x, lane }) => ({
    text, xanchor, x: x / width, xref: "paper", y: 1, yref: "paper", yanchor: "top", yshift: -LANE_HEIGHT * lane,
    font: { color: colour, weight: 600 }, showarrow: false,
  }));
}
