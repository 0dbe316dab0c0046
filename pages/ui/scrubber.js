// The main chart and the slider that moves along the solution path.

class Scrubber {
  constructor(root, Plotly) {
    Object.assign(this, { root, Plotly });
    for (const part of ["chart", "box", "reset", "path"]) this[part] = root.querySelector(`.scrubber-${part}`);
    this.range = root.querySelector("#scrubber-range");
    this.range.oninput = () => this.show(this.range.valueAsNumber);
    this.range.onchange = () => this.commit(this.range.valueAsNumber);
    this.box.onchange = () => this.commit(this.box.valueAsNumber);
    this.reset.onclick = () => this.commit(this.data.header.chosen);
    watchAppearance(root, () => this.drawAll());
  }

  load(bytes) {
    const header = readHeader(bytes);
    if (header.token === this.data?.header.token) return;
    // New settings on the same data keep the zoom.
    if (header.view !== this.data?.header.view) this.Plotly.purge(this.chart);
    this.data = new PathData(bytes, header);
    this.range.max = this.box.max = header.longest;
    this.dated = header.chart.layout.xaxis.type === "date";
    this.position = this.still = undefined;
    this.count = header.chosen;
    this.adopt(window.idetectPosition);
    this.drawAll();
  }

  /** Takes the intervals that Python sends for a count, and at first the count itself. */
  adopt(position) {
    if (!position || position.token !== this.data?.header.token) return;
    const moved = !this.position;
    this.position = position;
    this.show(moved ? position.count : this.count);
  }

  show(count) {
    this.count = count;
    this.range.value = this.box.value = count;
    this.frame ??= requestAnimationFrame(() => {
      this.frame = undefined;
      this.draw();
    });
  }

  /** Shows a count and, once the hand rests, tells Python. */
  commit(wanted) {
    const { longest, token } = this.data.header;
    const count = Number.isNaN(wanted) ? this.count : Math.min(Math.max(Math.round(wanted), 0), longest);
    this.show(count);
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.report({ token, count, sent: Date.now() }), 120);
  }

  /** Dates go as text, since plotly reads a number on a date axis in the local time zone. */
  onAxis(place) {
    return this.dated ? new Date(place).toISOString().slice(0, -1) : place;
  }

  visible() {
    const axis = this.chart._fullLayout?.xaxis;
    if (!axis || axis.autorange) return [0, this.data.length];
    const [from, to] = axis.range.map((end) => this.data.find(axis.r2l(end))).sort((a, b) => a - b);
    return [Math.max(from - 1, 0), Math.min(to + 1, this.data.length)];
  }

  thinned(values, [from, to]) {
    const kept = extremes(values, from, to, Math.max(this.chart.clientWidth / 3, 100));
    // The series' two ends stay, so that "reset" can find the whole range again.
    const rows = [...(from > 0 ? [0] : []), ...kept, ...(to < values.length ? [values.length - 1] : [])];
    return { x: rows.map((i) => this.onAxis(this.data.place(i))), y: rows.map((i) => values[i]) };
  }

  markers(splits, [from, to]) {
    const { data } = this;
    const inView = splits.filter((split) => split >= from && split <= to);
    const foot = inView.length > data.header.crowded ? 0.96 : 0;
    const apart = (2 * (data.place(to - 1) - data.place(from))) / this.chart.clientWidth;
    const [x, y] = [[], []];
    let last = -Infinity;
    for (const split of inView) {
      const before = data.place(split - 1);
      const place = data.header.continuous ? before : (before + data.place(split)) / 2;
      if (foot && place - last < apart) continue;
      last = place;
      const at = this.onAxis(place);
      x.push(at, at, at);
      y.push(foot, 1, null);
    }
    return { x, y };
  }

  shades() {
    const intervals = this.position?.count === this.count ? this.position.intervals : [];
    return {
      x: intervals.flatMap(([low, high]) => [low, low, high, high, high].map((place) => this.onAxis(place))),
      y: intervals.flatMap(() => [0, 1, 1, 0, null]),
    };
  }

  draw() {
    const { data, chart, count } = this;
    const { header } = data;
    const view = this.visible();
    const splits = data.moveTo(count);
    const key = `${view} ${chart.clientWidth}`;
    if (this.still?.key !== key) {
      this.still = { key, data: this.thinned(data.values, view), truth: data.truth && this.thinned(data.truth, view) };
    }
    const parts = {
      ...this.still,
      fit: this.thinned(data.fitted, view),
      residuals: this.thinned(data.residuals, view),
      changes: this.markers(splits, view),
      intervals: this.shades(),
    };
    const fresh = !chart.data;
    this.Plotly.react(chart, header.chart.data.map((trace) => ({ ...trace, ...parts[trace.meta] })), this.layout, this.config);
    if (fresh) chart.on("plotly_relayout", () => this.show(this.count));
    chart.dataset.count = count;

    const atChoice = count === header.chosen;
    this.reset.disabled = atChoice;
    this.reset.textContent = atChoice ? `${header.selector}’s choice` : `Back to ${header.selector}’s ${header.chosen.toLocaleString("en")}`;
    for (const panel of this.path.children) {
      const { xaxis, yaxis } = panel.firstChild._fullLayout ?? {};
      if (!xaxis) continue;
      const style = { top: `${yaxis._offset}px`, height: `${yaxis._length}px`, transform: `translateX(${xaxis._offset + xaxis.l2p(count)}px)` };
      Object.assign(panel.lastChild.style, style);
    }
  }

  saveButton(format) {
    const click = () => {
      const paper = getComputedStyle(this.root).getPropertyValue("--st-background-color");
      const figure = { data: this.chart.data, layout: { ...this.chart.layout, paper_bgcolor: paper } };
      this.Plotly.downloadImage(figure, { format, filename: "chart", width: 1200, height: 520 });
    };
    return { name: format, title: `Save as ${format.toUpperCase()}`, icon: this.Plotly.Icons[format === "png" ? "camera" : "disk"], click };
  }

  drawAll() {
    if (!this.data) return;
    const { Plotly, root, data: { header } } = this;
    this.layout = { ...themed(structuredClone(header.chart.layout), root), width: root.clientWidth, uirevision: header.view };
    const modeBarButtons = [...header.config.modeBarButtons, [this.saveButton("png"), this.saveButton("svg")]];
    this.config = { ...header.config, responsive: false, displayModeBar: true, modeBarButtons };

    for (const panel of this.path.children) Plotly.purge(panel.firstChild);
    this.path.innerHTML = '<div><div></div><div class="scrubber-cursor"></div></div>'.repeat(header.pathCharts.length);
    const drawn = header.pathCharts.map(async ({ data, layout }, index) => {
      const panel = this.path.children[index].firstChild;
      await Plotly.newPlot(panel, data, themed(structuredClone(layout), root), { displayModeBar: false });
      panel.on?.("plotly_click", ({ points }) => this.commit(points[0].x));
    });
    Promise.all(drawn).then(() => this.show(this.count));
    this.show(this.count);
  }
}

export default function ({ parentElement, data, setStateValue }) {
  const root = parentElement.querySelector(".scrubber");
  loadPlotly().then((Plotly) => {
    const scrubber = (root.scrubber ??= new Scrubber(root, Plotly));
    scrubber.report = (position) => setStateValue("position", position);
    scrubber.load(data);
  }, (error) => (root.textContent = error.message));
}
