// What the lessons' two components share: a still chart, and the pointer's place on its time axis.

const NARROW = 560; // Pixels; below this, the labels of panels side by side collide.

class Stage {
  constructor(root, Plotly) {
    Object.assign(this, { root, Plotly });
    this.chart = this.part("chart");
    watchAppearance(root, () => this.restyle());
  }

  part(name) {
    return this.root.querySelector(`.lesson-${name}`);
  }

  /** Takes a new layout, or the last one in the present theme and width. */
  restyle(layout = this.source) {
    if (!layout) return;
    this.source = layout;
    const width = this.root.clientWidth;
    const fitting = (width < NARROW && layout.meta?.narrow) || layout;
    this.layout = { ...themed(structuredClone(fitting), this.root), width };
    this.chart.style.height = `${fitting.height}px`;
    this.drawn = undefined;
    this.draw();
  }

  plot(backdrop, moving) {
    // plotly writes into the traces that it is given.
    const data = structuredClone(moving);
    if (this.drawn === data.length && data.every(({ type }) => type === "scatter")) {
      // This leaves axes, legend and backdrop alone, and is several times faster for it.
      const traces = data.map((_, index) => backdrop.length + index);
      const atOnce = { transition: { duration: 0 }, frame: { duration: 0, redraw: false }, mode: "immediate" };
      // A newer frame cancels this one by rejecting its promise.
      this.Plotly.animate(this.chart, { data, traces }, atOnce).catch(() => {});
    } else {
      this.Plotly.react(this.chart, [...backdrop, ...data], this.layout, { staticPlot: true });
    }
    this.drawn = data.length;
  }

  /** "Next" is at the foot of the page, and a new step should be read from its head. */
  toTop() {
    this.root.closest('[data-testid="stMain"]')?.scrollTo({ top: 0 });
  }

  timeAt(event) {
    const axis = this.chart._fullLayout.xaxis;
    return axis.p2l(event.clientX - this.chart.getBoundingClientRect().left - axis._offset);
  }
}

/** The mount function of a component whose class extends Stage and has `load(data)`. */
function mount(Kind) {
  return ({ parentElement, data, setStateValue }) => {
    const root = parentElement.querySelector(".lesson");
    loadPlotly().then((Plotly) => {
      root.stage ??= new Kind(root, Plotly);
      root.stage.report = setStateValue;
      root.stage.load(data);
    }, (error) => (root.textContent = error.message));
  };
}
