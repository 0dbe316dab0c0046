// What lies along the slider: its thumb, a bar and a number for each count of change-points, a mark
// where each selector stops, and two sentences on the count that the thumb is at.

// Pixels: half the width of the thumb.
const THUMB_RADIUS = 8;
// Pixels: the height of the tallest bar.
const BAR_HEIGHT = 28;
// Pixels: the height of a bar whose value is barely worth showing.
const LEAST_BAR_HEIGHT = 2;
// Pixels: the width of the widest bar.
const BAR_WIDTH = 26;
// A bar is no wider than this share of the distance to its neighbour.
const BAR_FILL = 0.8;
// Pixels. Counts that lie closer together than this share one bar.
const LEAST_BAR_PITCH = 4;
// Pixels: the room that a percentage over a bar needs from side to side.
const PERCENTAGE_WIDTH = 28;
// Pixels: a percentage stands at least this high over the track, clear of the thumb.
const LEAST_PERCENTAGE_HEIGHT = 6;
// Pixels: the width of a character in the numbers under the track.
const DIGIT_WIDTH = 7;
// Pixels: the least gap between two of those numbers.
const NUMBER_GAP = 8;
// A bar of strength is full at this multiple of the threshold, so that those near 1 can be told apart.
const FULL_STRENGTH = 3;
// A probability or a strength below this gets no bar.
const LEAST_VALUE_WITH_BAR = 0.005;
// A change that adds less to the fit than this share of what the best one adds gets no bar.
const LEAST_SHARE_WITH_BAR = 0.001;
// A count with a lower probability than this gets no percentage over its bar.
const LEAST_PROBABILITY_WRITTEN = 0.01;
// Above this share of the variation explained, a decimal is needed to tell one count from the next.
const DECIMAL_FROM_SHARE = 0.99;
// Above this share, even a decimal would round to 100%.
const GREATEST_SHARE_WRITTEN = 0.999;
// The kinds of bar, by the name of the array that Python sends for them, with the text of their key.
const BAR_KEYS = {
  byCount: "Bars: how likely each number is.",
  added: "The line has gradual turns, so no number is the true one. Bars: what each change adds to the fit.",
  strengths: "Bars: the strength of the change that each step adds.",
};

/** A whole number as text, with commas between the thousands. */
const withCommas = (count) => count.toLocaleString("en");

/** A sentence with "<1%" written as "under 1%", and ">99%" as "over 99%". */
const withSignsInWords = (text) => text.replace("<", "under ").replace(">", "over ");

/** A share of the variation explained, as a percentage. */
function explainedText(share) {
  if (share > GREATEST_SHARE_WRITTEN) return "over 99.9%";
  const decimals = share > DECIMAL_FROM_SHARE ? 1 : 0;
  return `${(100 * share).toFixed(decimals)}%`;
}

/** A new element with this tag and text. `pixels` has its lengths in CSS, such as `left` or `width`. */
function newElement(tag, pixels, text = "") {
  const element = document.createElement(tag);
  element.textContent = text;
  for (const [property, length] of Object.entries(pixels)) element.style[property] = `${length}px`;
  return element;
}

/** The height in pixels of a bar of this kind for `value`. `greatest` is the tallest bar's value. */
function barHeight(kind, value, greatest) {
  const full = kind === "strengths" ? FULL_STRENGTH : greatest;
  const leastShown = kind === "added" ? LEAST_SHARE_WITH_BAR * full : LEAST_VALUE_WITH_BAR;
  if (value === 0 || value < leastShown) return 0;
  return LEAST_BAR_HEIGHT + (BAR_HEIGHT - LEAST_BAR_HEIGHT) * Math.min(value / full, 1);
}

/** Draws the track into the markup of scrubber.html. It handles no input; see Slider for that. */
class Track {
  constructor(root) {
    this.bars = root.querySelector(".scrubber-bars");
    this.thumb = root.querySelector(".scrubber-thumb");
    this.numbers = root.querySelector(".scrubber-numbers");
    this.stops = root.querySelector(".scrubber-stops");
    this.verdict = root.querySelector(".scrubber-verdict");
    this.fit = root.querySelector(".scrubber-fit");
    this.key = root.querySelector(".scrubber-key");
  }

  /**
   * Takes what there is to show, and draws it if it is new.
   *
   * - `header` describes the solution path: its `least`, `longest`, `chosen` and `plausible` counts.
   * - `chances` has one of the arrays that BAR_KEYS names, with a value for each count, and what the
   *   sentence needs. It is undefined until Python has sent it.
   * - `marks` has a [count, names] for each count at which some selectors stop.
   * - `explained` has, for each count, the share of the variation that the line explains.
   */
  take(header, chances, marks, explained) {
    const isSamePath = header === this.header;
    if (isSamePath && chances === this.chances && String(marks) === String(this.marks)) return;
    this.header = header;
    this.chances = chances;
    this.marks = marks;
    this.explained = explained;
    // Probabilities that arrive during a drag must not move the counts from under the pointer.
    if (!(this.held && isSamePath)) this.rescale();
    this.draw();
  }

  /** Spaces the counts by which of them are plausible, going by the probabilities if they have come. */
  rescale() {
    const { least, longest, plausible } = this.header;
    this.scaledFor = this.chances;
    this.scale = new Scale(least, longest, this.chances?.plausible ?? plausible);
  }

  /** Notes whether the pointer holds the thumb. On release, it does a rescaling that had to wait. */
  hold(held) {
    this.held = held;
    if (held || this.scaledFor === this.chances) return;
    this.rescale();
    this.draw();
  }

  /** Where a count lies, in pixels from the start of the track. */
  across(count) {
    return this.width * this.scale.share(count);
  }

  /** The pixels between two counts. */
  distance(count, other) {
    return Math.abs(this.across(count) - this.across(other));
  }

  /** The count that lies nearest to a pointer event. */
  countUnder({ clientX }) {
    const { left, width } = this.bars.getBoundingClientRect();
    return this.scale.count((clientX - left) / width);
  }

  /** Draws everything afresh, at the present width. */
  draw() {
    if (!this.header) return;
    const kind = Object.keys(BAR_KEYS).find((name) => this.chances?.[name]);
    this.width = this.bars.clientWidth;
    this.drawBars(kind, this.chances?.[kind] ?? []);
    this.drawNumbers();
    this.drawStops();
    const keys = kind ? [BAR_KEYS[kind]] : [];
    if (this.marks.length) keys.push("▲ Where each rule stops.");
    this.key.textContent = keys.join(" ");
    if (!this.held) this.reserveRoomForSentences();
    if (this.count !== undefined) this.pointAt(this.count);
  }

  /** Makes the sentences as tall as they get, so that a drag does not move the track up and down. */
  reserveRoomForSentences() {
    const { least, chosen, longest } = this.header;
    const sentences = this.verdict.parentElement;
    sentences.style.minHeight = "";
    const heights = [least, chosen, longest].map((count) => {
      this.describe(count);
      return sentences.offsetHeight;
    });
    sentences.style.minHeight = `${Math.max(...heights)}px`;
  }

  /** The counts in runs, each { first, last }, that get one bar. Most runs have a single count. */
  runsOfCounts() {
    const { least, longest } = this.header;
    const isClose = (count, other) => this.distance(count, other) < LEAST_BAR_PITCH;
    const runs = [];
    for (let count = least; count <= longest; count++) {
      const run = runs.at(-1);
      const joinsRun = run && isClose(count, run.first) && (count === longest || isClose(count, count + 1));
      if (joinsRun) run.last = count;
      else runs.push({ first: count, last: count });
    }
    return runs;
  }

  /** Draws bars of this kind for the counts' `values`. A shared bar shows the greatest of its counts. */
  drawBars(kind, values) {
    const runs = this.runsOfCounts();
    for (const run of runs) {
      const valuesInRun = values.slice(run.first, run.last + 1);
      run.value = valuesInRun.reduce((most, value) => Math.max(most, value), 0);
      run.left = (this.across(run.first) + this.across(run.last)) / 2;
    }
    const greatest = Math.max(...runs.map((run) => run.value));
    runs.forEach((run, index) => {
      const neighbours = [runs[index - 1], runs[index + 1]].filter(Boolean);
      const widths = neighbours.map((other) => BAR_FILL * Math.abs(other.left - run.left));
      run.width = Math.min(BAR_WIDTH, ...widths);
      run.height = barHeight(kind, run.value, greatest);
      run.bar = newElement("div", { left: run.left, height: run.height, width: run.width });
    });
    this.runs = runs;
    const areProbabilities = kind === "byCount";
    this.bars.classList.toggle("scrubber-strengths", !areProbabilities);
    this.bars.replaceChildren(...runs.map((run) => run.bar), ...(areProbabilities ? this.percentages() : []));
  }

  /**
   * The elements for the percentages over the bars, of which the likeliest are placed first.
   * Each stands right over its own count. If it would cover a taller bar or another one, it is left out.
   */
  percentages() {
    const placed = [];
    const hasRoom = (run) => {
      const apart = (other) => Math.abs(other.left - run.left);
      const clearsBar = (other) => other.height <= run.height || apart(other) >= (PERCENTAGE_WIDTH + other.width) / 2;
      return this.runs.every(clearsBar) && placed.every((other) => apart(other) >= PERCENTAGE_WIDTH);
    };
    const wanted = this.runs.filter((run) => run.first === run.last && run.value >= LEAST_PROBABILITY_WRITTEN);
    for (const run of wanted.sort((a, b) => b.value - a.value)) {
      if (hasRoom(run)) placed.push(run);
    }
    return placed.map(({ first, left, height }) => {
      const bottom = Math.max(height, LEAST_PERCENTAGE_HEIGHT);
      return newElement("span", { left, bottom }, this.chances.percentages[first]);
    });
  }

  /** The pixels that a count's number needs under the track, with the gap beside it. */
  roomForNumber(count) {
    return DIGIT_WIDTH * withCommas(count).length + NUMBER_GAP;
  }

  /** The multiples of 1, 2, 5, 10, 20 and so on whose numbers just fit in an evenly spaced stretch. */
  roundCounts(first, last) {
    const pitch = this.across(first + 1) - this.across(first);
    if (first === last || !pitch) return [];
    const room = this.roomForNumber(last);
    const decade = 10 ** Math.max(Math.floor(Math.log10(room / pitch)), 0);
    const step = decade * [1, 2, 5, 10].find((times) => times * decade * pitch >= room);
    const counts = [];
    for (let count = Math.ceil(first / step) * step; count <= last; count += step) counts.push(count);
    return counts;
  }

  /** Writes as many numbers as have room: the ends of the scale's stretches first, then round ones. */
  drawNumbers() {
    const [least, low, high, longest] = this.scale.counts;
    const ends = [least, longest, low, high];
    const round = [...this.roundCounts(low, high), ...this.roundCounts(least, low), ...this.roundCounts(high, longest)];
    const placed = [];
    for (const count of [...ends, ...round]) {
      const needed = (other) => (this.roomForNumber(other) + this.roomForNumber(count)) / 2;
      if (placed.every((other) => this.distance(count, other) >= needed(other))) placed.push(count);
    }
    const elements = placed.map((count) => newElement("span", { left: this.across(count) }, withCommas(count)));
    this.numbers.replaceChildren(...elements);
  }

  /** Draws the selectors' marks, with their names as nearly under them as the other names allow. */
  drawStops() {
    const places = this.marks.map(([count]) => THUMB_RADIUS + this.across(count));
    const names = this.marks.map(([count, selectors]) => newElement("span", {}, `${selectors}: ${withCommas(count)}`));
    this.stops.replaceChildren(...places.map((left) => newElement("i", { left })), ...names);
    // offsetWidth is rounded, perhaps down.
    const widths = names.map((name) => name.offsetWidth + 1);
    let endOfPrevious = 0;
    names.forEach((name, index) => {
      const startIfCentred = places[index] - widths[index] / 2;
      const latestStart = this.stops.clientWidth - total(widths.slice(index));
      const gap = Math.max(Math.min(startIfCentred, latestStart) - endOfPrevious, 0);
      name.style.marginLeft = `${gap}px`;
      endOfPrevious += gap + widths[index];
    });
  }

  /** The sentence on how likely a count is. Where counts have no probabilities, Python words one for all. */
  verdictOn(count) {
    if (!this.chances) return "Working out the probabilities…";
    if (this.chances.verdict) return this.chances.verdict;
    const { percentages, likeliest, supported } = this.chances;
    const rival = likeliest.find((other) => other !== count);
    const against = rival === undefined ? "" : `, against ${percentages[rival]} for ${withCommas(rival)}`;
    const [low, high] = supported;
    const range = high > low ? `${withCommas(low)} to ${withCommas(high)}` : withCommas(low);
    return `Chance: ${percentages[count] ?? "<1%"}${against}. The data support ${range}.`;
  }

  /** Moves the thumb to a count, lights its bar, and describes it. */
  pointAt(count) {
    this.count = count;
    if (!this.header) return;
    this.thumb.style.transform = `translateX(${this.across(count)}px)`;
    this.litBar?.classList.remove("scrubber-here");
    this.litBar = this.runs.find((run) => run.last >= count)?.bar;
    this.litBar?.classList.add("scrubber-here");
    this.describe(count);
  }

  /** Writes the two sentences on a count: how likely it is, and how much its line explains. */
  describe(count) {
    const [low, high] = this.chances?.supported ?? [-Infinity, Infinity];
    this.verdict.textContent = withSignsInWords(this.verdictOn(count));
    this.verdict.classList.toggle("scrubber-unlikely", count < low || count > high);
    const share = this.explained?.[count];
    const isKnown = Number.isFinite(share);
    this.fit.textContent = isKnown ? this.header.explainedWording.replace("{}", explainedText(share)) : "";
  }
}
