// What lies along the slider: a bar for each count, and a mark where each selector stops.

// Pixels: half the thumb, the tallest bar, the least room for one, and the room for its figure.
const [THUMB, BAR_HEIGHT, BAR_PITCH, FIGURE] = [8, 28, 4, 24];
// A bar of strength is full at this, so that those near the threshold can be told apart.
const FULL_STRENGTH = 3;

const whole = (count) => count.toLocaleString("en");
const percent = (chance) => (chance < 0.01 ? "under 1%" : chance > 0.99 ? "over 99%" : `${Math.round(100 * chance)}%`);

function element(tag, style, textContent = "") {
  const made = Object.assign(document.createElement(tag), { textContent });
  for (const [side, pixels] of Object.entries(style)) made.style[side] = `${pixels}px`;
  return made;
}

class Track {
  constructor(root) {
    for (const part of ["bars", "stops", "verdict", "key"]) this[part] = root.querySelector(`.scrubber-${part}`);
  }

  take(header, chances, marks) {
    if (header === this.header && chances === this.chances && `${marks}` === `${this.marks}`) return;
    Object.assign(this, { header, chances, marks });
    this.draw();
  }

  /** Pixels from the start of the track. */
  across(count) {
    const { least, longest } = this.header;
    return (this.width * (Math.min(Math.max(count, least), longest) - least)) / (longest - least || 1);
  }

  draw() {
    if (!this.header) return;
    const { byCount, strengths, turns, supported, likeliest } = this.chances ?? {};
    this.width = this.bars.clientWidth;
    this.drawBars(byCount ?? strengths ?? [], Boolean(byCount));
    this.drawStops();
    const drift = turns ? `, counting ${whole(turns)} turn${turns > 1 ? "s" : ""} of a drift, which no probability applies to` : "";
    const bars = byCount ? `Bars: how likely each number is${drift}. ` : strengths ? "Bars: the strength of the change that each step adds. " : "";
    const stricter = supported && likeliest[0] > this.header.chosen ? " The automatic choice also guards against false alarms and trifles." : "";
    this.key.textContent = bars + (this.marks.length ? "▲ Where each rule stops." : "") + stricter;
    if (this.count !== undefined) this.point(this.count);
  }

  /** On a long path, neighbouring counts share a bar. */
  drawBars(values, likely) {
    const { least, longest } = this.header;
    const pitch = this.across(least + 1) || this.width;
    this.pooled = Math.ceil(BAR_PITCH / (pitch || BAR_PITCH));
    const pools = [];
    for (let first = least; first <= longest; first += this.pooled) {
      const members = [...values.slice(first, Math.min(first + this.pooled, longest + 1))];
      const value = likely ? members.reduce((sum, each) => sum + each, 0) : Math.min(Math.max(0, ...members), FULL_STRENGTH);
      pools.push({ value, left: this.across(first + (this.pooled - 1) / 2) });
    }
    const full = likely ? Math.max(...pools.map(({ value }) => value), 0.01) : FULL_STRENGTH;
    // A count with any chance to speak of stays visible.
    for (const pool of pools) pool.height = pool.value < 0.005 ? 0 : 2 + ((BAR_HEIGHT - 2) * pool.value) / full;
    const width = Math.min(0.8 * pitch * this.pooled, 2 * THUMB);
    this.columns = pools.map(({ left, height }) => element("div", { left, height, width }));
    // The likeliest get their figures first. One that a taller bar is in the way of steps aside.
    const figured = [];
    const isClear = (left, height) =>
      pools.every((other) => Math.abs(other.left - left) >= (FIGURE + width) / 2 || other.height <= height) &&
      figured.every((other) => Math.abs(other.left - left) >= FIGURE || Math.abs(other.height - height) >= FIGURE / 2);
    for (const pool of pools.filter(({ value }) => likely && value >= 0.05).sort((a, b) => b.value - a.value)) {
      const aside = (FIGURE - width) / 2;
      const left = [0, aside, -aside].map((shift) => pool.left + shift).find((each) => isClear(each, pool.height));
      if (left !== undefined) figured.push({ ...pool, left });
    }
    const figures = figured.map(({ left, height, value }) => element("span", { left, bottom: height }, percent(value).replace("over ", ">")));
    this.bars.classList.toggle("scrubber-strengths", !likely);
    this.bars.replaceChildren(...this.columns, ...figures);
  }

  /** The names stand under their marks, as nearly as their neighbours allow. */
  drawStops() {
    const places = this.marks.map(([count]) => THUMB + this.across(count));
    const names = this.marks.map(([count, selectors]) => element("span", {}, `${selectors}: ${whole(count)}`));
    this.stops.replaceChildren(...places.map((left) => element("i", { left })), ...names);
    const widths = names.map((name) => name.offsetWidth + 1);
    let [taken, needed] = [0, widths.reduce((sum, each) => sum + each, 0)];
    names.forEach((name, index) => {
      const gap = Math.max(Math.min(places[index] - widths[index] / 2, this.stops.clientWidth - needed) - taken, 0);
      name.style.marginLeft = `${gap}px`;
      taken += gap + widths[index];
      needed -= widths[index];
    });
  }

  /** Lights the bar of a count, and says what speaks for it. */
  point(count) {
    this.count = count;
    if (!this.header) return;
    const { byCount, whyNone, likeliest = [], supported } = this.chances ?? {};
    const [low, high] = supported ?? [];
    this.lit?.classList.remove("scrubber-here");
    this.lit = this.columns[Math.floor((count - this.header.least) / this.pooled)];
    this.lit?.classList.add("scrubber-here");
    let says = "Working out how likely each number is…";
    if (byCount) {
      const rival = likeliest.find((other) => other !== count && byCount[other] >= 0.01);
      says = `Chance: ${percent(byCount[count] ?? 0)}${rival === undefined ? "" : `, against ${percent(byCount[rival])} for ${whole(rival)}`}.`;
      if (supported) says += ` The data support ${whole(low)}${high > low ? ` to ${whole(high)}` : ""}.`;
    } else if (whyNone) {
      says = `${whyNone}.`;
    }
    this.verdict.textContent = says;
    this.verdict.classList.toggle("scrubber-unlikely", count < low || count > high);
  }
}
