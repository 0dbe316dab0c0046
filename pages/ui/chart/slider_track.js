// What lies along the slider: its thumb, a bar and a number for each count, and a mark where each selector stops.

// Pixels: half the thumb, the tallest and the widest bar, the least room for one, and the room for its figure.
const [THUMB, BAR_HEIGHT, BAR_WIDTH, BAR_PITCH, FIGURE] = [8, 28, 26, 4, 28];
// Pixels: a character of the numbers under the track, and the least gap between two numbers.
const [DIGIT, NUMBER_GAP] = [7, 8];
// A bar of strength is full at this, so that those near the threshold can be told apart.
const FULL_STRENGTH = 3;
const BAR_KEYS = {
  byCount: "Bars: how likely each number is.",
  added: "The line has gradual turns, so no number is the true one. Bars: what each change adds to the fit.",
  strengths: "Bars: the strength of the change that each step adds.",
};

const whole = (count) => count.toLocaleString("en");
const inWords = (text) => text.replace("<", "under ").replace(">", "over ");
/** Above 99% a decimal tells one count from the next. */
const explainedText = (share) => (share > 0.999 ? "over 99.9%" : `${(100 * share).toFixed(share > 0.99 ? 1 : 0)}%`);

function element(tag, style, textContent = "") {
  const made = Object.assign(document.createElement(tag), { textContent });
  for (const [side, pixels] of Object.entries(style)) made.style[side] = `${pixels}px`;
  return made;
}

class Track {
  constructor(root) {
    for (const part of ["bars", "thumb", "numbers", "stops", "verdict", "fit", "key"]) this[part] = root.querySelector(`.scrubber-${part}`);
  }

  /** `explained` has, for each count, the share of the variation that the line explains. */
  take(header, chances, marks, explained) {
    if (header === this.header && chances === this.chances && `${marks}` === `${this.marks}`) return;
    // Probabilities that arrive during a drag must not move the counts from under the pointer.
    const keepsScale = this.held && header === this.header;
    Object.assign(this, { header, chances, marks, explained });
    if (!keepsScale) this.rescale();
    this.draw();
  }

  rescale() {
    const { least, longest, plausible } = this.header;
    this.scaledFor = this.chances;
    this.scale = new Scale(least, longest, this.chances?.plausible ?? plausible);
  }

  hold(held) {
    this.held = held;
    if (held || this.scaledFor === this.chances) return;
    this.rescale();
    this.draw();
  }

  /** Pixels from the start of the track. */
  across(count) {
    return this.width * this.scale.share(count);
  }

  countUnder({ clientX }) {
    const { left, width } = this.bars.getBoundingClientRect();
    return this.scale.count((clientX - left) / width);
  }

  draw() {
    if (!this.header) return;
    const kind = Object.keys(BAR_KEYS).find((name) => this.chances?.[name]);
    this.width = this.bars.clientWidth;
    this.drawBars(kind, this.chances?.[kind] ?? []);
    this.drawNumbers();
    this.drawStops();
    this.key.textContent = [BAR_KEYS[kind], this.marks.length && "▲ Where each rule stops."].filter(Boolean).join(" ");
    if (!this.held) this.reserveRoom();
    if (this.count !== undefined) this.point(this.count);
  }

  /** Makes the sentences as tall as they get at the ends of the track and at the chosen count. */
  reserveRoom() {
    const { least, chosen, longest } = this.header;
    const says = this.verdict.parentElement;
    says.style.minHeight = "";
    const heights = [least, chosen, longest].map((count) => {
      this.say(count);
      return says.offsetHeight;
    });
    says.style.minHeight = `${Math.max(...heights)}px`;
  }

  /** The counts in groups that each have room for a bar. Where they lie close together, neighbours share one. */
  pooled() {
    const { least, longest } = this.header;
    const pools = [];
    for (let count = least; count <= longest; count++) {
      const open = pools.at(-1);
      const isClose = (other) => Math.abs(this.across(count) - this.across(other)) < BAR_PITCH;
      if (open && isClose(open.first) && (count === longest || isClose(count + 1))) open.last = count;
      else pools.push({ first: count, last: count });
    }
    return pools;
  }

  /** A shared bar is as tall as the tallest of its counts. */
  drawBars(kind, values) {
    const pools = (this.pools = this.pooled());
    for (const pool of pools) {
      pool.value = values.slice(pool.first, pool.last + 1).reduce((most, each) => Math.max(most, each), 0);
      pool.left = (this.across(pool.first) + this.across(pool.last)) / 2;
    }
    const full = kind === "strengths" ? FULL_STRENGTH : Math.max(...pools.map(({ value }) => value), 1e-9);
    // Anything above this stays visible.
    const trifle = kind === "added" ? 0.001 * full : 0.005;
    pools.forEach((pool, index) => {
      const gaps = [pools[index - 1], pools[index + 1]].filter(Boolean).map(({ left }) => Math.abs(left - pool.left));
      pool.width = Math.min(BAR_WIDTH, ...gaps.map((gap) => 0.8 * gap));
      pool.height = pool.value < trifle ? 0 : 2 + (BAR_HEIGHT - 2) * Math.min(pool.value / full, 1);
      pool.bar = element("div", { left: pool.left, height: pool.height, width: pool.width });
    });
    this.bars.classList.toggle("scrubber-strengths", kind !== "byCount");
    this.bars.replaceChildren(...pools.map(({ bar }) => bar), ...(kind === "byCount" ? this.figures() : []));
  }

  /** A percentage stands right over its own count or not at all, and the likeliest are placed first. */
  figures() {
    const placed = [];
    const isClear = ({ left, height }) =>
      this.pools.every((other) => Math.abs(other.left - left) >= (FIGURE + other.width) / 2 || other.height <= height) &&
      placed.every((other) => Math.abs(other.left - left) >= FIGURE);
    const worthy = this.pools.filter(({ first, last, value }) => first === last && value >= 0.01);
    for (const pool of worthy.sort((a, b) => b.value - a.value)) {
      if (isClear(pool)) placed.push(pool);
    }
    return placed.map(({ first, left, height }) => element("span", { left, bottom: Math.max(height, THUMB - 2) }, this.chances.percentages[first]));
  }

  /** As many as have room: the ends of the scale's stretches first, and then the roundest. */
  drawNumbers() {
    const [least, low, high, longest] = this.scale.counts;
    const room = (count) => DIGIT * whole(count).length + NUMBER_GAP;
    const wanted = [least, longest, low, high];
    for (const [first, last] of [[low, high], [least, low], [high, longest]]) {
      const pitch = this.across(first + 1) - this.across(first);
      if (first === last || !pitch) continue;
      const decade = 10 ** Math.max(Math.floor(Math.log10(room(last) / pitch)), 0);
      const every = decade * [1, 2, 5, 10].find((times) => times * decade * pitch >= room(last));
      for (let count = Math.ceil(first / every) * every; count <= last; count += every) wanted.push(count);
    }
    const placed = [];
    for (const count of wanted) {
      const isClear = (other) => Math.abs(this.across(other) - this.across(count)) >= (room(other) + room(count)) / 2;
      if (placed.every(isClear)) placed.push(count);
    }
    this.numbers.replaceChildren(...placed.map((count) => element("span", { left: this.across(count) }, whole(count))));
  }

  /** The names stand under their marks, as nearly as their neighbours allow. */
  drawStops() {
    const places = this.marks.map(([count]) => THUMB + this.across(count));
    const names = this.marks.map(([count, selectors]) => element("span", {}, `${selectors}: ${whole(count)}`));
    this.stops.replaceChildren(...places.map((left) => element("i", { left })), ...names);
    const widths = names.map((name) => name.offsetWidth + 1);
    let [taken, needed] = [0, total(widths)];
    names.forEach((name, index) => {
      const gap = Math.max(Math.min(places[index] - widths[index] / 2, this.stops.clientWidth - needed) - taken, 0);
      name.style.marginLeft = `${gap}px`;
      taken += gap + widths[index];
      needed -= widths[index];
    });
  }

  /** What speaks for a count. Where counts have no probabilities, it is the same for all. */
  verdictOn(count) {
    if (!this.chances) return "Working out the probabilities…";
    const { verdict, percentages, likeliest, supported: [low, high] = [] } = this.chances;
    if (verdict) return verdict;
    const rival = likeliest.find((other) => other !== count);
    const against = rival === undefined ? "" : `, against ${percentages[rival]} for ${whole(rival)}`;
    return `Chance: ${percentages[count] ?? "<1%"}${against}. The data support ${whole(low)}${high > low ? ` to ${whole(high)}` : ""}.`;
  }

  /** Moves the thumb to a count, lights its bar, and says what speaks for it. */
  point(count) {
    this.count = count;
    if (!this.header) return;
    this.thumb.style.transform = `translateX(${this.across(count)}px)`;
    this.lit?.classList.remove("scrubber-here");
    this.lit = this.pools.find(({ last }) => last >= count)?.bar;
    this.lit?.classList.add("scrubber-here");
    this.say(count);
  }

  say(count) {
    const [low, high] = this.chances?.supported ?? [];
    this.verdict.textContent = inWords(this.verdictOn(count));
    this.verdict.classList.toggle("scrubber-unlikely", count < low || count > high);
    const share = this.explained?.[count];
    this.fit.textContent = Number.isFinite(share) ? this.header.explainedWording.replace("{}", explainedText(share)) : "";
  }
}
