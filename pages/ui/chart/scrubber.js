// The main chart of the Analyse page, over the slider that moves along the solution path.
// scrubber.py describes the block, the messages and the reports that pass between it and Python.

// Pixels of the window's height that the page needs above and below the chart.
const HEIGHT_AROUND_CHART = 415;
// Pixels: the chart's height on a phone, and its least height anywhere.
const LEAST_CHART_HEIGHT = 340;
// Pixels: about what the legend and the time axis take of the chart's height.
const LEGEND_AND_AXIS_HEIGHT = 60;
// Pixels: the margin that is assumed at each side of the chart until plotly has measured them.
const ASSUMED_MARGIN = 50;

class Scrubber extends Slider {
  constructor(root, Plotly) {
    super(root, Plotly);
    // `range` is along the time axis and `heights` along the other. `whole` takes in every spike.
    this.zoom = {};
    // The edits that Python has yet to confirm. Only the first has been sent.
    this.pendingEdits = [];
    this.undoButton = root.querySelector(".scrubber-undo");
    this.redoButton = root.querySelector(".scrubber-redo");
    this.refusal = root.querySelector(".scrubber-refusal");
    this.undoButton.onclick = () => this.edit({ history: "undo" });
    this.redoButton.onclick = () => this.edit({ history: "redo" });
    this.selectors = new Selectors(this);
    this.gestures = new Gestures(this);
  }

  /** Takes the block with the data and the path. Streamlit sends it on every run, mostly unchanged. */
  load(bytes) {
    const header = readHeader(bytes);
    const previous = this.header;
    if (header.token === previous?.token) return;
    this.data = new PathData(bytes, header);
    this.span(header);
    // New settings on the same data keep the zoom; new data start afresh.
    if (header.axisName !== previous?.axisName) {
      this.zoom = {};
      this.pendingEdits = [];
    }
    if (header.scaleName !== previous?.scaleName) this.zoom.heights = undefined;
    this.position = undefined;
    this.chances = undefined;
    this.overlay = undefined;
    this.latest = undefined;
    this.count = header.chosen;
    this.splits = [];
    this.receive();
    this.drawAll();
  }

  /** Takes up the messages about this path, once the first of them, "position", has come. */
  receive() {
    const { position, chances, overlay, latest, selectors } = messagesAbout(this.header.token);
    if (!position) return;
    if (chances && !this.chances) {
      const header = readHeader(chances);
      this.chances = { ...header, ...readArrays(chances, header) };
      this.show(this.count, this.moving);
    }
    this.track.take(this.header, this.chances, selectors?.stops ?? [], this.data.explained);
    if (!this.root.classList.contains("scrubber-ready")) this.restoreOutlook(position.outlook);
    this.overlay = overlay;
    this.latest = latest;
    this.takePosition(position);
    this.selectors.draw();
  }

  /** Takes Python's count, the state of Undo and Redo, and its answer to the last edit. */
  takePosition(position) {
    const isFirstOnPath = !this.position;
    this.position = position;
    this.undoButton.disabled = !position.canUndo;
    this.redoButton.disabled = !position.canRedo;
    this.refusal.textContent = position.refusal;
    // Python's count is obeyed only on a new path. After that it is an echo, which may lag the hand.
    if (isFirstOnPath) this.show(position.count);
    else if (position.count === this.count) this.show(this.count, this.moving && this.track.held);
    if (this.pendingEdits[0]?.serial === position.heard) {
      this.pendingEdits.shift();
      this.sendNextEdit();
    }
  }

  /** Puts the zoom and the fold back as they were, for a visitor who returns from another page. */
  restoreOutlook({ axisName, range, unfolded }) {
    this.root.classList.add("scrubber-ready");
    if (axisName === this.header.axisName) this.zoom = { range };
    this.selectors.setOpen(Boolean(unfolded));
    if (unfolded || range) this.reportOutlook();
  }

  /** Tells Python the zoom along the time axis, and whether "Compare selectors" is unfolded. */
  reportOutlook() {
    this.report("outlook", {
      axisName: this.header.axisName,
      range: this.zoom.range ?? null,
      unfolded: this.selectors.isOpen,
    });
  }

  /**
   * Asks Python to `add` a split, to `remove` one, or both; or for a `history` step, "undo" or "redo".
   * Edits go one at a time, each to the fit that the one before has left.
   */
  edit(gesture) {
    this.pendingEdits.push(gesture);
    if (this.pendingEdits.length === 1) this.sendNextEdit();
  }

  /** Sends the first pending edit, with a serial number that Python repeats once it has acted on it. */
  sendNextEdit() {
    const [gesture] = this.pendingEdits;
    this.root.classList.toggle("scrubber-waiting", Boolean(gesture));
    if (!gesture) return;
    gesture.serial = String(Math.random());
    this.report("gesture", { ...gesture, token: this.header.token });
  }

  /** Shows the chart at this zoom, of the form of `this.zoom`. An empty one zooms out. */
  zoomTo(zoom) {
    const timesChanged = String(zoom.range) !== String(this.zoom.range);
    this.zoom = zoom;
    this.show(this.count);
    if (!timesChanged) return;
    this.selectors.draw();
    this.reportOutlook();
  }

  /** Takes over a zoom or a pan by plotly's own tools, whose event lists the `changes` to the layout. */
  followZoom(changes) {
    const { xaxis, yaxis } = this.chart._fullLayout;
    const hasMoved = (axis) => Object.keys(changes).some((key) => key.startsWith(`${axis}.range`));
    const zoom = { ...this.zoom };
    if (hasMoved("xaxis")) zoom.range = xaxis.range.map((end) => xaxis.r2l(end));
    if (hasMoved("yaxis")) zoom.heights = [...yaxis.range];
    if (hasMoved("xaxis") || hasMoved("yaxis")) this.zoomTo(zoom);
  }

  /** The [first, last] place on the time axis that is in view. */
  rangeInView() {
    return this.zoom.range ?? this.header.range;
  }

  /** Places as plotly should get them. Dates go as text, since it reads a number as a local time. */
  forPlotly(places) {
    const isDated = this.header.chart.layout.xaxis.type === "date";
    if (!isDated) return [...places];
    return places.map((place) => new Date(place).toISOString().replace("Z", ""));
  }

  /** Whether the vertical axis is the one that Python chose, which may cut spikes off. */
  clipsSpikes() {
    return !this.zoom.heights && !this.zoom.whole;
  }

  /** Plotly's layout at the present zoom, with the labels and with the axes of the two lower panels. */
  layoutWith(labels, residualAxis, strip) {
    const { heights } = this.zoom;
    const layout = structuredClone(this.layout);
    const range = this.rangeInView();
    layout.xaxis.range = this.forPlotly(range);
    if (!this.clipsSpikes()) {
      layout.yaxis.range = heights ? [...heights] : undefined;
      layout.yaxis.autorange = !heights;
    }
    if (residualAxis) Object.assign(layout.yaxis2, residualAxis);
    Object.assign(layout.yaxis4, strip.axis);
    // The margins are those of the last drawing, which may have had another width.
    const margins = this.chart._fullLayout?._size ?? { l: ASSUMED_MARGIN, r: ASSUMED_MARGIN };
    const plotWidth = layout.width - margins.l - margins.r;
    const changes = this.splits.map((split) => this.data.splitPlace(split));
    const annotations = labelAnnotations(labels, range, plotWidth, changes);
    // The caption comes last, since scrubber.css hides all other annotations during a sketch.
    layout.annotations = [...annotations.map((each) => ({ ...each, bgcolor: this.paper })), stripCaption(strip.text)];
    return layout;
  }

  /**
   * Draws the whole chart with plotly. Python sent its traces empty, each with its name as `meta`.
   * Their points come from the `lines` by that name, or else from the messages "overlay" and "latest".
   */
  plot(visible, lines, overlay, residualAxis) {
    const { chart, data, header } = this;
    const strip = stripFor(visible, this.chances, overlay);
    const allLines = { ...lines, data: visible.line(data.values, header.gaps), strip: strip.points };
    if (data.truth) allLines.truth = visible.line(data.truth);
    const traces = header.chart.data.map((blank) => {
      const name = blank.meta;
      const line = allLines[name];
      const sentPoints = overlay?.points[name] ?? this.latest?.points[name];
      const points = line ? { x: this.forPlotly(line.x), y: line.y } : sentPoints;
      const trace = { ...blank, ...points, uid: name };
      if (name === "beyond") trace.visible = this.clipsSpikes();
      if (name === "strip") Object.assign(trace, strip.style);
      return trace;
    });
    const layout = this.layoutWith(overlay?.labels ?? [], residualAxis, strip);
    // Every message from Python asks for a drawing, which is slow, and most of them change nothing.
    const drawing = JSON.stringify([traces, layout, this.config]);
    if (drawing === this.lastDrawing) return;
    this.lastDrawing = drawing;
    const isFirstDrawing = !chart.data;
    this.Plotly.react(chart, traces, layout, this.config);
    if (isFirstDrawing) chart.on("plotly_relayout", (changes) => this.followZoom(changes));
  }

  /** The lines that depend on the count, by the names of their traces. */
  linesAtCount(visible, overlay) {
    const { data, header } = this;
    // The user's own changes and the edges of shaded episodes are drawn by other traces.
    const shaded = new Set(overlay?.shaded);
    const plainSplits = this.splits.filter((split) => !data.given.has(split) && !shaded.has(split));
    const lines = { fit: visible.line(data.fitted, header.gaps), changes: visible.changeLines(plainSplits) };
    if (data.bandSpans) lines.band = visible.band(lines.fit.positions);
    if (data.residuals) lines.residuals = visible.line(data.residuals, header.gaps);
    if (header.predicted) lines.predicted = visible.prediction();
    return lines;
  }

  /** Draws the chart at the slider's count: on the canvas if `sketching`, and otherwise with plotly. */
  draw(sketching) {
    const { data, chart, count } = this;
    const visible = new VisiblePart(data, this.rangeInView(), chart.clientWidth);
    // Python's intervals and labels hold only for the count that they were made for.
    const overlay = !sketching && this.overlay?.count === count ? this.overlay : undefined;
    this.splits = data.moveTo(count);
    const lines = this.linesAtCount(visible, overlay);
    this.crowded = lines.changes.crowded;
    const residualAxis = lines.residuals ? axisForResiduals(lines.residuals.y) : undefined;
    if (sketching) sketch(this.freshPen(), chart, lines, residualAxis);
    else this.plot(visible, lines, overlay, residualAxis);
    this.selectors.placeCursors();
  }

  /** Downloads the chart as it stands, as "png" or "svg", on the theme's background. */
  saveView(format) {
    const layout = { ...this.chart.layout, paper_bgcolor: this.paper };
    saveImage(this.Plotly, { data: this.chart.data, layout }, format, "chart");
  }

  /** The buttons of plotly's toolbar. */
  toolbarButtons() {
    const button = (title, icon, click) => ({ name: title, title, icon: this.Plotly.Icons[icon], click });
    const toggleSpikes = () => this.zoomTo({ range: this.zoom.range, whole: !this.zoom.whole });
    return [
      "zoom2d",
      "pan2d",
      button("Show the spikes in full", "autoscale", toggleSpikes),
      button("Zoom out", "home", () => this.zoomTo({})),
      button("Save this view as PNG", "camera", () => this.saveView("png")),
      button("Save this view as SVG", "disk", () => this.saveView("svg")),
    ];
  }

  /** Python's layout in the page's theme, sized so that the slider under the chart stays in the window. */
  fittedLayout(isPhone) {
    const { root, header } = this;
    const layout = themed(structuredClone(header.chart.layout), root);
    layout.width = root.clientWidth;
    if (isPhone) {
      layout.height = LEAST_CHART_HEIGHT;
      layout.showlegend = false;
      layout.margin = { ...layout.margin, t: 4, r: 12 };
    } else {
      const spareHeight = window.innerHeight - HEIGHT_AROUND_CHART;
      layout.height = Math.max(Math.min(layout.height, spareHeight), LEAST_CHART_HEIGHT);
    }
    const [bottom, top] = layout.yaxis.domain;
    const axisLength = (top - bottom) * (layout.height - LEGEND_AND_AXIS_HEIGHT);
    layout.yaxis.title.text = fittedTitle(layout.yaxis.title.text, axisLength);
    // While these stay the same, plotly keeps the chosen tool, and the lines that were switched off.
    layout.modebar.uirevision = header.axisName;
    layout.legend.uirevision = header.axisName;
    return layout;
  }

  /** Draws everything afresh, for a new path, width or theme. */
  drawAll() {
    const isPhone = this.root.clientWidth < PHONE;
    this.paper = themeColour(this.root, "background");
    this.layout = this.fittedLayout(isPhone);
    this.config = {
      ...this.header.config,
      responsive: false,
      doubleClick: false,
      showTips: false,
      showAxisRangeEntryBoxes: false,
      modeBarButtons: [this.toolbarButtons()],
    };
    // With no hover to hide it, the toolbar would cover a phone's chart.
    if (isPhone) this.config.displayModeBar = false;
    this.track.draw();
    this.show(this.count);
    this.selectors.draw();
  }
}

export default mount(Scrubber);
