// The main chart and the slider that moves along the solution path.

// With more values than this in view, plotly cannot keep up with a moving slider.
const SKETCH_ABOVE = 400;

/** Paints traces on a canvas over the chart, in their own style, until the hand rests. */
function sketch(canvas, chart, parts) {
  const { xaxis, width, height } = chart._fullLayout;
  Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
  const pen = canvas.getContext("2d");
  for (const trace of chart.data.filter(({ meta }) => parts[meta])) {
    const { x, y } = parts[trace.meta];
    const yaxis = chart._fullLayout[`yaxis${trace.yaxis?.slice(1) ?? ""}`];
    pen.save();
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.translate(xaxis._offset, yaxis._offset);
    pen.beginPath();
    pen.rect(0, 0, xaxis._length, yaxis._length);
    pen.clip();
    pen.beginPath();
    y.forEach((value, i) => {
      if (value !== null) pen[y[i - 1] === null ? "moveTo" : "lineTo"](xaxis.l2p(x[i]), yaxis.l2p(value));
    });
    Object.assign(pen, { strokeStyle: trace.line.color, lineWidth: trace.line.width, lineJoin: "bevel" });
    pen.stroke();
    pen.restore();
  }
}

class Scrubber {
  constructor(root, Plotly) {
    Object.assign(this, { root, Plotly });
    for (const part of ["chart", "sketch", "box", "reset", "path"]) this[part] = root.querySelector(`.scrubber-${part}`);
    this.range = root.querySelector("#scrubber-range");
    this.range.oninput = () => this.show(this.range.valueAsNumber, true);
    this.range.onchange = () => this.commit(this.range.valueAsNumber);
    this.box.onchange = () => this.commit(this.box.valueAsNumber);
    this.reset.onclick = () => this.commit(this.data.header.chosen);
    watchAppearance(root, () => this.drawAll());
  }

  load(bytes) {
    const header = readHeader(bytes);
    if (header.token === this.data?.header.token) return;
    this.data = new PathData(bytes, header);
    this.range.max = this.box.max = header.longest;
    this.dated = header.chart.layout.xaxis.type === "date";
    this.position = undefined;
    this.count = header.chosen;
    this.adopt(window.idetectPosition);
    this.drawAll();
  }

  /** Takes the intervals that Python sends for a count, and at first the count itself. */
  adopt(position) {
    if (!position || position.token !== this.data?.header.token) return;
    const moved = !this.position;
    this.position = position;
    if (moved || position.count === this.count) this.show(position.count);
  }

  show(count, moving = false) {
    Object.assign(this, { count, moving });
    this.range.value = this.box.value = count;
    clearTimeout(this.rest);
    this.frame ??= requestAnimationFrame(() => {
      this.frame = undefined;
      this.draw();
    });
  }

  /** Shows a count and, once the hand rests, tells Python. */
  commit(wanted) {
    const { longest, token } = this.data.header;
    const count = Number.isNaN(wanted) ? this.count : Math.min(Math.max(Math.round(wanted), 0), longest);
    this.show(count, true);
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.report({ token, count, sent: Date.now() }), 120);
  }

  /** Dates go as text, since plotly reads a number on a date axis in the local time zone. */
  onAxis({ x, y }) {
    return { x: this.dated ? x.map((place) => new Date(place).toISOString().slice(0, -1)) : x, y };
  }

  visible() {
    const axis = this.chart._fullLayout?.xaxis;
    // New settings on the same data keep the zoom; new data start afresh.
    if (this.chart.layout?.uirevision !== this.data.header.view || axis.autorange) return [0, this.data.length];
    const [from, to] = axis.range.map((end) => this.data.find(axis.r2l(end))).sort((a, b) => a - b);
    return [Math.max(from - 1, 0), Math.min(to + 1, this.data.length)];
  }

  thinned(values, [from, to]) {
    const kept = extremes(values, from, to, Math.max(this.chart.clientWidth / 3, 100));
    // The series' two ends stay, so that "reset" can find the whole range again.
    const rows = [...(from > 0 ? [0] : []), ...kept, ...(to < values.length ? [values.length - 1] : [])];
    return { x: rows.map((i) => this.data.place(i)), y: rows.map((i) => values[i]) };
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
      const place = data.header.continuous && !data.jumps.has(split) ? before : (before + data.place(split)) / 2;
      if (foot && place - last < apart) continue;
      last = place;
      x.push(place, place, place);
      y.push(foot, 1, null);
    }
    return { x, y };
  }

  shades() {
    const intervals = this.position?.count === this.count ? this.position.intervals : [];
    return {
      x: intervals.flatMap(([low, high]) => [low, low, high, high, high]),
      y: intervals.flatMap(() => [0, 1, 1, 0, null]),
    };
  }

  plot(parts) {
    const { chart } = this;
    const fresh = !chart.data;
    const traces = this.data.header.chart.data.map((trace) => {
      const part = parts[trace.meta];
      return part ? { ...trace, ...this.onAxis(part), uid: trace.meta } : trace;
    });
    this.Plotly.react(chart, traces, this.layout, this.config);
    if (fresh) chart.on("plotly_relayout", () => this.show(this.count));
  }

  draw() {
    const { data, chart, count } = this;
    const { header } = data;
    const view = this.visible();
    const splits = data.moveTo(count);
    const parts = {
      fit: this.thinned(data.fitted, view),
      residuals: this.thinned(data.residuals, view),
      changes: this.markers(splits, view),
    };
    const sketching = this.moving && chart.data && view[1] - view[0] > SKETCH_ABOVE;
    this.root.classList.toggle("scrubber-sketching", Boolean(sketching));
    if (sketching) {
      sketch(this.sketch, chart, parts);
      this.rest = setTimeout(() => this.show(this.count), 300);
    } else {
      this.plot({ ...parts, data: this.thinned(data.values, view), truth: data.truth && this.thinned(data.truth, view), intervals: this.shades() });
    }
    chart.dataset.count = count;

    const atChoice = count === header.chosen;
    this.reset.disabled = atChoice;
    this.reset.textContent = atChoice ? `${header.selector}’s choice` : `Back to ${header.selector}’s ${header.chosen.toLocaleString("en")}`;
    this.placeCursors();
  }

  placeCursors() {
    for (const panel of this.path.children) {
      const { xaxis, yaxis } = panel.firstChild._fullLayout ?? {};
      if (!xaxis) continue;
      const style = { top: `${yaxis._offset}px`, height: `${yaxis._length}px`, transform: `translateX(${xaxis._offset + xaxis.l2p(this.count)}px)` };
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
    const { root, data: { header } } = this;
    this.layout = { ...themed(structuredClone(header.chart.layout), root), width: root.clientWidth, uirevision: header.view };
    const modeBarButtons = [...header.config.modeBarButtons, [this.saveButton("png"), this.saveButton("svg")]];
    this.config = { ...header.config, responsive: false, displayModeBar: true, modeBarButtons };
    this.marksDrawn = undefined;
    this.show(this.count);
    this.drawPathSoon();
  }

  /** Lets the main chart reach the screen first. */
  drawPathSoon() {
    requestAnimationFrame(() => setTimeout(() => this.drawPath()));
  }

  /** The small charts, with the selectors' marks once Python has sent them. */
  drawPath() {
    if (!this.data) return;
    const { Plotly, root, data: { header } } = this;
    const marks = window.idetectMarks?.token === header.token ? window.idetectMarks.traces : [];
    if (marks.length === this.marksDrawn) return;
    this.marksDrawn = marks.length;
    this.path.style.display = header.pathCharts.length ? "" : "none";
    const drawn = header.pathCharts.map(({ data, layout }, index) => {
      const panel = this.path.children[index].firstChild;
      const fresh = !panel.data;
      const sized = { ...themed(structuredClone(layout), root), width: panel.parentElement.clientWidth };
      const done = Plotly.react(panel, [...data, ...(marks[index] ?? [])], sized, { displayModeBar: false });
      if (fresh) panel.on("plotly_click", ({ points }) => this.commit(points[0].x));
      return done;
    });
    Promise.all(drawn).then(() => this.placeCursors());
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
