// The two panels under the data: the residuals' scale, and the strip of where changes are likely.

// The strip's window, as a share of the values in view; and the most points that it draws.
const [WINDOW, STRIP_POINTS] = [0.02, 800];
const CHANCE_AXIS = { range: [0, 1], tickvals: [1], ticktext: ["100%"] };

/** An axis around zero that holds all but the wildest residuals. It moves in steps, so as not to jitter. */
function residualScale(residuals) {
  const sizes = Float64Array.from(residuals, Math.abs).sort();
  const reach = Math.min(sizes.at(-1), 2 * sizes[Math.floor(0.95 * sizes.length)]) || sizes.at(-1) || 1;
  const decade = 10 ** Math.floor(Math.log10(reach / 1.5));
  const tick = Number(([1, 1.5, 2, 3, 5, 7, 10].find((step) => 1.5 * step * decade >= reach) * decade).toPrecision(2));
  const text = tick >= 1e4 && tick < 1e15 ? tick.toLocaleString("en", { notation: "compact" }).replace("K", "k") : tick < 1e-3 ? tick.toExponential() : `${tick}`;
  return { range: [-1.5 * tick, 1.5 * tick], tickvals: [-tick, tick], ticktext: [`−${text}`, text] };
}

/** Summed over a window, or a sure change of uncertain date would look as faint as a doubtful one. */
function chanceStrip(data, before, [from, to]) {
  const reach = Math.floor((WINDOW * (to - from)) / 2);
  const [x, y] = [[], []];
  for (let split = Math.max(from, 1); split < to; split += Math.ceil((to - from) / STRIP_POINTS)) {
    x.push(data.splitPlace(split));
    y.push(Math.min(before[Math.min(split + reach + 1, data.length)] - before[Math.max(split - reach, 0)], 1));
  }
  return {
    points: { x, y },
    style: { hovertemplate: "%{y:.0%} chance<extra></extra>", line: { width: 0, shape: "hvh" } },
    axis: CHANCE_AXIS,
    text: `Chance of a change ${reach ? `within ${reach.toLocaleString("en")} row${reach > 1 ? "s" : ""}` : "at each row"}`,
  };
}

function strengthStrip(strengths) {
  const top = Math.ceil(Math.min(Math.max(2, ...strengths.map(([, strength]) => strength)), 99));
  return {
    points: { x: strengths.flatMap(([place]) => [place, place, place]), y: strengths.flatMap(([, strength]) => [0, strength, null]) },
    style: { hoverinfo: "skip", fill: "none", line: { width: 3, color: "#8A94A3" } },
    axis: { range: [0, top], tickvals: [top] },
    text: "Strength of each change",
  };
}

/** The strip's points, their style, its axis and its caption. It is empty until `chances` have come. */
function strip(data, chances, overlay, view) {
  const waiting = { points: { x: [data.place(view[0])], y: [0] }, axis: CHANCE_AXIS, text: "Working out where changes are likely…" };
  const { text, ...parts } = !chances ? waiting : chances.before ? chanceStrip(data, chances.before, view) : strengthStrip(overlay?.strengths ?? []);
  const corner = { x: 0, xref: "paper", xanchor: "left", y: 1, yref: "y4 domain", yanchor: "bottom", borderpad: 0 };
  return { ...parts, caption: { ...corner, text, font: { size: 12 }, opacity: 0.8, showarrow: false } };
}
