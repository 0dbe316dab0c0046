// The fold "Compare selectors" under the slider. Its first chart has the change-points of each selector
// along the time axis. The others are curves against the count, with a cursor that follows the slider.

/** Opens and closes the fold of a Scrubber, and draws the charts that Python sends while it is open. */
class Selectors {
  constructor(scrubber) {
    this.scrubber = scrubber;
    this.fold = scrubber.root.querySelector(".scrubber-path");
    this.button = scrubber.root.querySelector(".scrubber-unfold");
    const [waitingNote, ...panels] = this.fold.children;
    this.waitingNote = waitingNote;
    // A panel holds a chart and, if that is a curve, its cursor.
    this.panels = panels;
    this.curvePanels = panels.slice(1);
    this.button.onclick = () => {
      this.setOpen(!this.isOpen);
      scrubber.reportOutlook();
    };
  }

  get isOpen() {
    return !this.fold.hidden;
  }

  setOpen(open) {
    this.fold.hidden = !open;
    this.button.ariaExpanded = open;
    this.draw();
  }

  /** Draws the charts if the fold is open, or says that they have yet to come. */
  draw() {
    const { data } = this.scrubber;
    if (!this.isOpen || !data) return;
    // Plotly writes into what it is given.
    const charts = structuredClone(messagesAbout(data.header.token).selectors?.charts ?? []);
    this.waitingNote.hidden = charts.length > 0;
    this.panels.forEach((panel, index) => {
      panel.hidden = !charts[index];
    });
    if (charts.length) this.alignWithMainChart(charts[0].layout);
    const drawings = charts.map((chart, index) => this.plot(this.panels[index], chart));
    Promise.all(drawings).then(() => this.placeCursors());
  }

  /** Draws one chart in its panel, and returns plotly's promise. A click on a curve goes to that count. */
  plot(panel, { data, layout }) {
    const { scrubber } = this;
    const element = panel.firstChild;
    const isFirstDrawing = !element.data;
    const fitted = { ...themed(layout, scrubber.root), width: panel.clientWidth };
    const drawing = scrubber.Plotly.react(element, data, fitted, { displayModeBar: false });
    if (isFirstDrawing && this.curvePanels.includes(panel)) {
      element.on("plotly_click", ({ points }) => scrubber.commit(points[0].x));
    }
    return drawing;
  }

  /** Gives a `layout` the main chart's margins and zoom, so that its times lie right under that one's. */
  alignWithMainChart(layout) {
    const { chart, zoom } = this.scrubber;
    const margins = chart._fullLayout?._size ?? layout.margin;
    layout.margin.l = margins.l;
    layout.margin.r = margins.r;
    if (zoom.range) layout.xaxis.range = this.scrubber.forPlotly(zoom.range);
  }

  /** Moves each curve's cursor to the slider's count. */
  placeCursors() {
    for (const panel of this.curvePanels) {
      const { xaxis, yaxis } = panel.firstChild._fullLayout ?? {};
      if (!xaxis) continue;
      const { style } = panel.lastChild;
      style.top = `${yaxis._offset}px`;
      style.height = `${yaxis._length}px`;
      style.transform = `translateX(${xaxis._offset + xaxis.l2p(this.scrubber.count)}px)`;
    }
  }
}
