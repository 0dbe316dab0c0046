// The main chart and the slider that moves along the solution path.

// Pixels: what the page needs above and below the chart, and the chart's least height.
const [SURROUNDINGS, LOWEST] = [415, 340];
// Pixels: about what the legend and the time axis take of the chart's height.
const MARGINS = 60;

class Scrubber extends Slider {
  constructor(root, Plotly) {
    super(root, Plotly);
    Object.assign(this, { zoom: {}, edits: [] });
    for (const part of ["undo", "redo", "refusal"]) this[part] = root.querySelector(`.scrubber-${part}`);
    this.undo.onclick = () => this.edit({ history: "undo" });
    this.redo.onclick = () => this.edit({ history: "redo" });
    this.selectors = new Selectors(this);
    new Gestures(this);
  }

  load(bytes) {
    const [header, old] = [readHeader(bytes), this.header];
    if (header.token === old?.token) return;
    this.data = new PathData(bytes, header);
    this.span(header);
    // New settings on the same data keep the zoom; new data start afresh.
    if (header.axisName !== old?.axisName) Object.assign(this, { zoom: {}, edits: [] });
    if (header.scaleName !== old?.scaleName) this.zoom.heights = undefined;
    Object.assign(this, { position: undefined, overlay: undefined, latest: undefined, chances: undefined, count: header.chosen, splits: [] });
    this.receive();
    this.drawAll();
  }

  /** Takes what Python has sent about a count, and at first the count itself. */
  receive() {
    const { position, chances, overlay, latest, selectors } = window.idetectSent ?? {};
    const token = this.header.token;
    if (!token || position?.token !== token) return;
    if (!this.chances && chances && readHeader(chances).token === token) {
      const header = readHeader(chances);
      this.chances = { ...header, ...readArrays(chances, header) };
      this.show(this.count, this.moving);
    }
    this.track.take(this.header, this.chances, selectors?.token === token ? selectors.stops : [], this.data.explained);
    if (!this.root.classList.contains("scrubber-ready")) this.restore(position.outlook);
    const first = !this.position;
    this.position = position;
    if (overlay?.token === token) this.overlay = overlay;
    if (latest?.token === token) this.latest = latest;
    this.undo.disabled = !position.canUndo;
    this.redo.disabled = !position.canRedo;
    this.refusal.textContent = position.refusal;
    if (first || position.count === this.count) this.show(position.count, !first && this.moving && this.track.held);
    if (this.edits[0]?.serial === position.heard) {
      this.edits.shift();
      this.sendEdit();
    }
    this.selectors.draw();
  }

  /** The zoom and the fold as they were, for a visitor who is back from another page. */
  restore({ axisName, range, unfolded }) {
    this.root.classList.add("scrubber-ready");
    if (axisName === this.header.axisName) this.zoom = { range };
    this.selectors.unfold(Boolean(unfolded));
    if (unfolded || range) this.reportOutlook();
  }

  reportOutlook() {
    this.report("outlook", { axisName: this.header.axisName, range: this.zoom.range ?? null, unfolded: !this.selectors.fold.hidden });
  }

  /** Edits go to Python one at a time, each to the fit that the one before has left. */
  edit(gesture) {
    if (this.edits.push(gesture) === 1) this.sendEdit();
  }

  sendEdit() {
    const [next] = this.edits;
    this.root.classList.toggle("scrubber-waiting", Boolean(next));
    if (next) this.report("gesture", { ...Object.assign(next, { serial: `${Math.random()}`, token: this.header.token }) });
  }

  /** `range` is along the time axis and `heights` along the other; `whole` takes in every spike. */
  zoomTo(zoom) {
    const moved = `${zoom.range}` !== `${this.zoom.range}`;
    this.zoom = zoom;
    this.show(this.count);
    if (!moved) return;
    this.selectors.draw();
    this.reportOutlook();
  }

  followZoom(changed) {
    const { xaxis, yaxis } = this.chart._fullLayout;
    const has = (axis) => Object.keys(changed).some((key) => key.startsWith(`${axis}.range`));
    const zoom = { ...this.zoom };
    if (has("xaxis")) zoom.range = xaxis.range.map((end) => xaxis.r2l(end));
    if (has("yaxis")) zoom.heights = [...yaxis.range];
    if (has("xaxis") || has("yaxis")) this.zoomTo(zoom);
  }

  /** Dates go as text, since plotly reads a number on a date axis in the local time zone. */
  onAxis(places) {
    const dated = this.header.chart.layout.xaxis.type === "date";
    return dated ? places.map((place) => new Date(place).toISOString().slice(0, -1)) : [...places];
  }

  visible() {
    const { data, zoom } = this;
    const [from, to] = (zoom.range ?? data.header.range).map((end) => data.find(end));
    return [Math.max(Math.min(from, data.length) - 1, 0), Math.min(to + 1, data.length)];
  }

  /** A line breaks before each position in `gaps`. */
  thinned(values, [from, to], gaps = []) {
    const positions = extremes(values, from, to, Math.max(this.chart.clientWidth / 3, 100));
    const [x, y] = [[], []];
    let passed = 0;
    for (const i of positions) {
      const before = passed;
      while (gaps[passed] <= i) passed++;
      if (passed > before && x.length) [x[x.length], y[y.length]] = [this.data.place(i), null];
      x.push(this.data.place(i));
      y.push(values[i]);
    }
    return { x, y, positions };
  }

  /** What the controls predict, thinned where the data are. */
  predicted([from, to]) {
    const { data } = this;
    const positions = extremes(data.cycle ?? data.factor ?? data.fitted, from, to, Math.ceil(this.chart.clientWidth / 3));
    return { x: positions.map((i) => data.place(i)), y: positions.map((i) => data.predicted(i)) };
  }

  band({ positions }) {
    const x = positions.map((i) => this.data.place(i));
    return { x: [...x, ...[...x].reverse()], y: [...this.data.bandEdge(positions, 1), ...this.data.bandEdge(positions, -1).reverse()] };
  }

  markers(shaded, [from, to]) {
    const { data } = this;
    const inView = this.splits.filter((split) => split >= from && split <= to && !data.given.has(split) && !shaded.has(split));
    this.crowded = inView.length > data.header.crowded;
    const apart = (2 * (data.place(to - 1) - data.place(from))) / this.chart.clientWidth;
    const [x, y] = [[], []];
    let last = -Infinity;
    for (const split of inView) {
      const place = data.splitPlace(split);
      if (this.crowded && place - last < apart) continue;
      last = place;
      x.push(place, place, place);
      y.push(this.crowded ? data.header.tick : 0, 1, null);
    }
    return { x, y };
  }

  plot(parts, overlay, scale) {
    const { chart, zoom, data: { header } } = this;
    const layout = structuredClone(this.layout);
    const range = zoom.range ?? header.range;
    const clipped = !zoom.heights && !zoom.whole;
    layout.xaxis.range = this.onAxis(range);
    if (!clipped) Object.assign(layout.yaxis, { range: zoom.heights && [...zoom.heights], autorange: !zoom.heights });
    // The margins are those of the last drawing, which may have had another width.
    const { l = 50, r = 50 } = chart._fullLayout?._size ?? {};
    const room = layout.width - l - r;
    const changes = this.splits.map((split) => this.data.splitPlace(split));
    layout.annotations = flags(overlay?.labels ?? [], range, room, changes).map((flag) => ({ ...flag, bgcolor: this.paper }));
    if (scale) Object.assign(layout.yaxis2, scale);
    const { points: stripPoints, style, axis, caption } = strip(this.data, this.chances, overlay, this.visible());
    parts.strip = stripPoints;
    Object.assign(layout.yaxis4, axis);
    layout.annotations.push(caption);
    const traces = header.chart.data.map((trace) => {
      const part = parts[trace.meta];
      const points = part ? { x: this.onAxis(part.x), y: part.y } : (overlay?.points[trace.meta] ?? this.latest?.points[trace.meta]);
      return { ...trace, ...points, uid: trace.meta, ...(trace.meta === "beyond" && { visible: clipped }), ...(trace.meta === "strip" && style) };
    });
    const fresh = !chart.data;
    this.Plotly.react(chart, traces, layout, this.config);
    if (fresh) chart.on("plotly_relayout", (changed) => this.followZoom(changed));
  }

  draw(sketching) {
    const { data, chart, count } = this;
    const { header } = data;
    const view = this.visible();
    const overlay = !sketching && this.overlay?.count === count ? this.overlay : undefined;
    this.splits = data.moveTo(count);
    const fit = this.thinned(data.fitted, view, header.gaps);
    const parts = {
      fit,
      band: data.bandSpans && this.band(fit),
      residuals: data.residuals && this.thinned(data.residuals, view, header.gaps),
      predicted: header.predicted && this.predicted(view),
      changes: this.markers(new Set(overlay?.shaded), view),
    };
    const scale = parts.residuals && residualScale(parts.residuals.y);
    if (sketching) {
      sketch(this.freshPen(), chart, parts, scale);
    } else {
      this.plot({ ...parts, data: this.thinned(data.values, view, header.gaps), truth: data.truth && this.thinned(data.truth, view) }, overlay, scale);
    }
    this.selectors.placeCursors();
  }

  buttons() {
    const { Plotly, chart } = this;
    const button = (title, icon, click) => ({ name: title, title, icon: Plotly.Icons[icon], click });
    const save = (format) => () => saveImage(Plotly, { data: chart.data, layout: { ...chart.layout, paper_bgcolor: this.paper } }, format, "chart");
    return [
      "zoom2d",
      "pan2d",
      button("Show the spikes in full", "autoscale", () => this.zoomTo({ range: this.zoom.range, whole: !this.zoom.whole })),
      button("Zoom out", "home", () => this.zoomTo({})),
      button("Save this view as PNG", "camera", save("png")),
      button("Save this view as SVG", "disk", save("svg")),
    ];
  }

  drawAll() {
    const { root, data: { header } } = this;
    this.paper = getComputedStyle(root).getPropertyValue("--st-background-color").trim();
    this.layout = { ...themed(structuredClone(header.chart.layout), root), width: root.clientWidth };
    const phone = root.clientWidth < PHONE;
    this.layout.height = phone ? LOWEST : Math.max(Math.min(this.layout.height, innerHeight - SURROUNDINGS), LOWEST);
    if (phone) Object.assign(this.layout, { showlegend: false, margin: { ...this.layout.margin, t: 4, r: 12 } });
    const { domain: [bottom, top], title } = this.layout.yaxis;
    title.text = fittedTitle(title.text, (top - bottom) * (this.layout.height - MARGINS));
    // Plotly then keeps the chosen tool, and the lines that were switched off.
    this.layout.modebar.uirevision = this.layout.legend.uirevision = header.axisName;
    this.config = { ...header.config, responsive: false, doubleClick: false, showTips: false, showAxisRangeEntryBoxes: false, modeBarButtons: [this.buttons()] };
    // With no hover to hide it, the toolbar would cover a phone's chart.
    if (phone) this.config.displayModeBar = false;
    this.track.draw();
    this.show(this.count);
    this.selectors.draw();
  }
}

export default mount(Scrubber);
