// The names of known events and the words of episodes, kept apart at any zoom and width.

const [LANES, LANE_HEIGHT, LETTER_WIDTH] = [3, 19, 7];

/** Each label flies from its line, in the highest lane with room. The first ones go first. */
function flags(labels, [from, to], width) {
  const placed = [];
  for (const { text, ends, colour } of labels) {
    const [left, right] = ends.map((place) => (width * (place - from)) / (to - from));
    if (right < 0 || left > width) continue;
    const length = LETTER_WIDTH * text.replace(/&#?\w+;/g, " ").length + 6;
    const sides = [["left", right, right], ["right", left, left - length], ["left", Math.max(left, 0), Math.max(left, 0)], ["right", width, width - length]];
    const fitting = sides.filter(([, , start]) => start >= 0 && start + length <= width);
    // The last two are for a label that fits on neither side of its event.
    const usual = fitting.filter((side) => sides.indexOf(side) < 2);
    const spots = Array.from({ length: LANES }, (_, lane) => (usual.length ? usual : fitting.slice(0, 1)).map((side) => [lane, ...side])).flat();
    const spot = spots.find(([lane, , , start]) => !placed.some((other) => other.lane === lane && other.start < start + length && start < other.end));
    if (!spot) continue;
    const [lane, xanchor, anchor, start] = spot;
    const flag = {
      text, xanchor, x: anchor / width, xref: "paper", xshift: xanchor === "left" ? 2 : -2,
      y: 1, yref: "paper", yanchor: "top", yshift: -LANE_HEIGHT * lane, font: { color: colour, weight: 600 }, showarrow: false,
    };
    placed.push({ lane, start, end: start + length, flag });
  }
  return placed.map(({ flag }) => flag);
}
