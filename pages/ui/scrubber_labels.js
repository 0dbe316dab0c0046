// The names of known events and the words of episodes, kept apart at any zoom and width.

const [LANES, LANE_HEIGHT, LETTER_WIDTH, GAP] = [[0, 1, 2], 19, 7, 2];

/** Each label flies from its line, in the highest lane with room. The first ones go first. */
function flags(labels, [from, to], width) {
  const placed = [];
  for (const { text, ends, colour } of labels) {
    const [left, right] = ends.map((place) => (width * (place - from)) / (to - from));
    if (right < 0 || left > width) continue;
    const length = LETTER_WIDTH * text.replace(/&#?\w+;/g, " ").length + 3 * GAP;
    const beside = [{ xanchor: "left", x: right + GAP, start: right }, { xanchor: "right", x: left - GAP, start: left - length }];
    const sides = beside.filter(({ start }) => start >= 0 && start + length <= width);
    const middle = Math.max(Math.min((left + right - length) / 2, width - length), 0);
    if (!sides.length) sides.push({ xanchor: "center", x: middle + length / 2, start: middle });
    const isFree = ({ lane, start }) => placed.every((other) => other.lane !== lane || other.start >= start + length || other.end <= start);
    const spot = LANES.flatMap((lane) => sides.map((side) => ({ ...side, lane }))).find(isFree);
    if (spot) placed.push({ ...spot, end: spot.start + length, text, colour });
  }
  return placed.map(({ text, colour, xanchor, x, lane }) => ({
    text, xanchor, x: x / width, xref: "paper", y: 1, yref: "paper", yanchor: "top", yshift: -LANE_HEIGHT * lane,
    font: { color: colour, weight: 600 }, showarrow: false,
  }));
}
