// A chart over a slider for the number of change-points, which the code calls the *count*.
//
// Plotly cannot keep up with a moving slider. So while it moves, the parts of the chart that depend on
// the count are *sketched* on a canvas over it, and plotly draws again once the slider has rested.

// Milliseconds for which the slider must rest before plotly draws.
const REST_BEFORE_PLOT = 300;
// Milliseconds for which a count must stand before Python is told. A held arrow key then reports once.
const REST_BEFORE_REPORT = 120;
// Pixels. A narrower chart is laid out for a phone.
const PHONE = 600;

/**
 * The slider's input, and when to draw. A subclass supplies three methods:
 *
 * - `load(data)` takes what Python sent. It calls `span` with the header of each new solution path,
 *   and keeps in `this.position` what Python has last said about a count.
 * - `draw(sketching)` draws the chart at `this.count`, on the canvas if `sketching`.
 * - `drawAll()` draws everything afresh, for a new width or theme.
 */
class Slider {
  constructor(root, Plotly) {
    this.root = root;
    this.Plotly = Plotly;
    this.track = new Track(root);
    this.chart = root.querySelector(".scrubber-chart");
    this.canvas = root.querySelector(".scrubber-sketch");
    this.box = root.querySelector(".scrubber-box");
    this.resetButton = root.querySelector(".scrubber-reset");
    // A range input spaces its values evenly, so this one is unseen, for the keys and screen readers.
    this.range = root.querySelector("#scrubber-range");
    this.range.oninput = () => this.show(this.range.valueAsNumber, true);
    this.range.onchange = () => this.commit(this.range.valueAsNumber);
    this.box.onchange = () => this.commit(this.box.valueAsNumber);
    this.resetButton.onclick = () => this.commit(this.header.chosen);
    this.followPointer(root.querySelector(".scrubber-grip"));
    watchAppearance(root, () => {
      if (this.header) this.drawAll();
    });
  }

  /** Lets a mouse or a finger move the slider, by the `grip`: an unseen element over the track. */
  followPointer(grip) {
    const { track } = this;
    let countBeforePress;
    const follow = (event) => {
      if (!track.held) return;
      const count = track.countUnder(event);
      if (count !== this.count) this.show(count, true);
    };
    const letGoAt = (count) => {
      if (!track.held) return;
      track.hold(false);
      this.commit(count);
    };
    grip.onpointerdown = (event) => {
      const isMainButton = event.button === 0;
      if (!isMainButton || !track.header) return;
      // Or the press would take the focus away again, and start to select text.
      event.preventDefault();
      this.range.focus({ preventScroll: true, focusVisible: false });
      grip.setPointerCapture(event.pointerId);
      countBeforePress = this.count;
      track.hold(true);
      follow(event);
    };
    grip.onpointermove = follow;
    grip.onpointerup = () => letGoAt(this.count);
    // The finger was scrolling the page.
    grip.onpointercancel = () => letGoAt(countBeforePress);
  }

  /** Takes the header of a new solution path, and makes the slider span its counts. */
  span(header) {
    this.header = header;
    for (const input of [this.range, this.box]) {
      input.min = header.least;
      input.max = header.longest;
    }
  }

  /** Shows a count in the next frame, as a sketch if the slider is `moving`. Python is not told. */
  show(count, moving = false) {
    this.count = count;
    this.moving = moving;
    this.range.value = count;
    this.box.value = count;
    clearTimeout(this.plotTimer);
    this.frameRequest ??= requestAnimationFrame(() => {
      this.frameRequest = undefined;
      this.redraw();
    });
  }

  /** Shows the count nearest to `wanted` and, once the hand rests, tells Python. NaN keeps the count. */
  commit(wanted) {
    const { least, longest, token } = this.header;
    const count = Number.isNaN(wanted) ? this.count : clamp(Math.round(wanted), least, longest);
    this.show(count, true);
    clearTimeout(this.reportTimer);
    // The time makes every report differ from the last, or Streamlit would not pass it on.
    const tellPython = () => this.report("position", { token, count, sent: Date.now() });
    this.reportTimer = setTimeout(tellPython, REST_BEFORE_REPORT);
  }

  /** Brings the chart, the track and the button to `this.count`. */
  redraw() {
    const { root, count, position } = this;
    const sketching = Boolean(this.moving && this.chart.data);
    const isAheadOfPython = Boolean(position) && position.count !== count;
    root.classList.toggle("scrubber-sketching", sketching);
    root.classList.toggle("scrubber-ahead", isAheadOfPython);
    this.draw(sketching);
    if (sketching) this.plotTimer = setTimeout(() => this.show(this.count), REST_BEFORE_PLOT);
    this.chart.dataset.count = count;
    this.labelResetButton();
    this.track.pointAt(count);
  }

  /** The button reads "Automatic choice" at the chosen count, and "Back to automatic 3" at others. */
  labelResetButton() {
    const { chosen, chooser } = this.header;
    const isAtChosen = this.count === chosen;
    const capitalised = chooser[0].toUpperCase() + chooser.slice(1);
    this.resetButton.disabled = isAtChosen;
    this.resetButton.textContent = isAtChosen ? `${capitalised} choice` : `Back to ${chooser} ${withCommas(chosen)}`;
  }

  /** Clears the canvas that lies over the chart, and returns its context, which draws in CSS pixels. */
  freshPen() {
    const { width, height } = this.chart._fullLayout;
    this.canvas.width = width * devicePixelRatio;
    this.canvas.height = height * devicePixelRatio;
    const pen = this.canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    return pen;
  }
}

/**
 * The function that Streamlit calls, on every run, to show a subclass of Slider.
 * The instance lives on its root element as `scrubber`, and its `report(kind, value)` tells Python.
 */
function mount(Subclass) {
  return ({ parentElement, data, setStateValue }) => {
    const root = parentElement.querySelector(".scrubber");
    const start = (Plotly) => {
      root.scrubber ??= new Subclass(root, Plotly);
      root.scrubber.report = setStateValue;
      root.scrubber.load(data);
    };
    const showError = (error) => {
      root.textContent = error.message;
    };
    loadPlotly().then(start, showError);
  };
}
