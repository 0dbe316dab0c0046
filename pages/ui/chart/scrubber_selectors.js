// The fold under the slider: each selector's locations, and the two curves of the solution path.

class Selectors {
  constructor(scrubber) {
    this.scrubber = scrubber;
    this.fold = scrubber.root.querySelector(".scrubber-path");
    this.button = scrubber.root.querySelector(".scrubber-unfold");
    [this.waiting, ...this.panels] = this.fold.children;
    this.button.onclick = () => {
      this.unfold(this.fold.hidden);
      scrubber.reportOutlook();
    };
  }

  unfold(open) {
    this.fold.hidden = !open;
    this.button.ariaExpanded = open;
    this.draw();
  }

  draw() {
    const { Plotly, root, data } = this.scrubber;
    if (this.fold.hidden || !data) return;
    const sent = window.idetectSent?.selectors;
    const charts = sent?.token === data.header.token ? structuredClone(sent.charts) : [];
    this.waiting.hidden = charts.length > 0;
    this.panels.forEach((panel, index) => (panel.hidden = !charts[index]));
    if (charts.length) this.align(charts[0].layout);
    const drawn = charts.map(({ data: traces, layout }, index) => {
      const chart = this.panels[index].firstChild;
      const fresh = !chart.data;
      const done = Plotly.react(chart, traces, { ...themed(layout, root), width: this.panels[index].clientWidth }, { displayModeBar: false });
      if (fresh && index) chart.on("plotly_click", ({ points }) => this.scrubber.commit(points[0].x));
      return done;
    });
    Promise.all(drawn).then(() => this.placeCursors());
  }

  /** Puts the locations right under the main chart's times. */
  align(layout) {
    const { chart, zoom } = this.scrubber;
    const { l, r } = chart._fullLayout?._size ?? layout.margin;
    Object.assign(layout.margin, { l, r });
    if (zoom.range) layout.xaxis.range = this.scrubber.onAxis(zoom.range);
  }

  placeCursors() {
    for (const panel of this.panels.slice(1)) {
      const { xaxis, yaxis } = panel.firstChild._fullLayout ?? {};
      if (!xaxis) continue;
      const transform = `translateX(${xaxis._offset + xaxis.l2p(this.scrubber.count)}px)`;
      Object.assign(panel.lastChild.style, { top: `${yaxis._offset}px`, height: `${yaxis._length}px`, transform });
    }
  }
}
