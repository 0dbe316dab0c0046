// What the flipbook and the quiz share: a still plotly chart that fills the window's spare height,
// above a footer with the controls and a sentence. It uses plotly_support.js and address.js.

const PHONE_WIDTH = 560; // Pixels. In less, the labels of panels that stand side by side collide.
const LEAST_HEIGHT = 260; // Pixels. A lower chart cannot be read, so the page scrolls instead.
const GREATEST_HEIGHT = 640; // Pixels. A taller chart would only stretch the noise.

/** Gives the rows of `layout` their parts of its height, as drawing.py planned them in `meta.rows`. */
function placeRows(layout) {
  const { rows } = layout.meta;
  const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);
  const plotHeight = layout.height - layout.margin.t - layout.margin.b;
  const gaps = sum(rows.slice(0, -1).map((row) => row.gap_below));
  const pixelsPerShare = (plotHeight - gaps) / sum(rows.map((row) => row.share));
  let top = plotHeight;
  for (const row of rows) {
    const bottom = Math.max(top - row.share * pixelsPerShare, 0);
    for (const axis of row.y_axes) layout[axis].domain = [bottom / plotHeight, top / plotHeight];
    top = bottom - row.gap_below;
  }
}

/** A subclass has `load(data)`, which takes what Python sent, and `draw()`, which calls `plot`. */
class LessonChart {
  constructor(root, Plotly) {
    this.root = root;
    this.Plotly = Plotly;
    this.chart = this.part("chart");
    this.scroller = root.closest('[data-testid="stMain"]');
    watchAppearance(root, () => this.setLayout(this.givenLayout));
    this.watchSpareHeight();
  }

  /** The element of class `lesson-NAME`. */
  part(name) {
    return this.root.querySelector(`.lesson-${name}`);
  }

  /** Fits the chart again when the window, the text above the chart or the footer changes height. */
  watchSpareHeight() {
    const observer = new ResizeObserver(() => {
      if (!this.root.isConnected) return observer.disconnect();
      // Resizing an observed element from within its observer is an error, so this waits a frame.
      requestAnimationFrame(() => {
        if (this.layout && this.layout.height !== this.fittingHeight()) this.setLayout(this.givenLayout);
      });
    });
    observer.observe(this.scroller);
    observer.observe(this.root.closest('[data-testid="stMainBlockContainer"]'));
  }

  isOnPhone() {
    return this.root.clientWidth < PHONE_WIDTH;
  }

  /** The layout that Python gave, or its version for a phone if that is needed and exists. */
  layoutForWidth() {
    return (this.isOnPhone() && this.givenLayout.meta.narrow) || this.givenLayout;
  }

  /** The height, in pixels, at which the footer ends with the window when the page is at its top. */
  fittingHeight() {
    if (this.isOnPhone()) return this.layoutForWidth().height;
    const above = this.root.getBoundingClientRect().top + this.scroller.scrollTop;
    const spare = Math.floor(window.innerHeight - above - this.part("footer").offsetHeight);
    return Math.min(Math.max(spare, LEAST_HEIGHT), GREATEST_HEIGHT);
  }

  /** Draws everything afresh in this layout, with the page's present theme and size. */
  setLayout(layout) {
    if (!layout) return;
    this.givenLayout = layout;
    this.layout = themed(structuredClone(this.layoutForWidth()), this.root);
    this.layout.width = this.root.clientWidth;
    this.layout.height = this.fittingHeight();
    placeRows(this.layout);
    this.chart.style.height = `${this.layout.height}px`;
    this.movingTraceCount = undefined;
    this.draw();
  }

  /** Shows the `moving` traces over the `backdrop`, which is the same from one call to the next. */
  plot(backdrop, moving) {
    // plotly writes into the traces that it is given.
    const data = structuredClone(moving);
    const canAnimate = this.movingTraceCount === data.length && data.every(({ type }) => type === "scatter");
    if (canAnimate) {
      // This leaves axes, legend and backdrop alone, and is several times faster for it.
      const traces = data.map((_, index) => backdrop.length + index);
      const atOnce = { transition: { duration: 0 }, frame: { duration: 0, redraw: false }, mode: "immediate" };
      // A newer frame cancels this one by rejecting its promise.
      this.Plotly.animate(this.chart, { data, traces }, atOnce).catch(() => {});
    } else {
      this.Plotly.react(this.chart, [...backdrop, ...data], this.layout, { staticPlot: true });
    }
    this.movingTraceCount = data.length;
  }

  /** "Next" is at the foot of the page, and a new lesson should be read from its head. */
  scrollToTop() {
    this.scroller.scrollTo({ top: 0 });
  }

  /** The place on the first panel's time axis that a pointer event is over. */
  timeAt(event) {
    const axis = this.chart._fullLayout.xaxis;
    return axis.p2l(event.clientX - this.chart.getBoundingClientRect().left - axis._offset);
  }
}

/** The function that Streamlit calls, on every run, to show a subclass of LessonChart. */
function mountFunction(Subclass) {
  return async ({ parentElement, data, setStateValue }) => {
    const root = parentElement.querySelector(".lesson");
    let Plotly;
    try {
      Plotly = await loadPlotly();
    } catch (error) {
      root.textContent = error.message;
      return;
    }
    if (!root.isConnected) return;
    completeAddress(data.place);
    root.lessonChart ??= new Subclass(root, Plotly);
    root.lessonChart.tellPython = setStateValue;
    root.lessonChart.load(data);
  };
}
