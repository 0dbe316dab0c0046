// A chart over a slider for the number of change-points. A subclass has `header`, `load`, `drawAll` and `draw`.

// Milliseconds. Plotly cannot keep up with a moving slider, and draws once it has rested so long.
const REST = 300;
// Pixels.
const PHONE = 600;

class Slider {
  constructor(root, Plotly) {
    Object.assign(this, { root, Plotly, track: new Track(root) });
    for (const part of ["chart", "sketch", "box", "reset"]) this[part] = root.querySelector(`.scrubber-${part}`);
    this.range = root.querySelector("#scrubber-range");
    this.range.oninput = () => this.show(this.range.valueAsNumber, true);
    this.range.onchange = () => this.commit(this.range.valueAsNumber);
    this.box.onchange = () => this.commit(this.box.valueAsNumber);
    this.reset.onclick = () => this.commit(this.header.chosen);
    this.followPointer(root.querySelector(".scrubber-grip"));
    watchAppearance(root, () => this.header && this.drawAll());
  }

  /** A range input spaces its values evenly, so it serves only the keys and screen readers. The pointer goes by the track's scale. */
  followPointer(grip) {
    const { track } = this;
    let before;
    const follow = (event) => {
      const count = track.countUnder(event);
      if (count !== this.count) this.show(count, true);
    };
    const letGo = (count) => {
      if (!track.held) return;
      track.hold(false);
      this.commit(count);
    };
    grip.onpointerdown = (event) => {
      if (event.button || !track.header) return;
      // Or the press would take the focus away again, and start to select text.
      event.preventDefault();
      this.range.focus({ preventScroll: true, focusVisible: false });
      grip.setPointerCapture(event.pointerId);
      before = this.count;
      track.hold(true);
      follow(event);
    };
    grip.onpointermove = (event) => track.held && follow(event);
    grip.onpointerup = () => letGo(this.count);
    // The finger was scrolling the page.
    grip.onpointercancel = () => letGo(before);
  }

  /** Takes the header of a new path. */
  span(header) {
    this.header = header;
    this.range.min = this.box.min = header.least;
    this.range.max = this.box.max = header.longest;
  }

  show(count, moving = false) {
    Object.assign(this, { count, moving });
    this.range.value = this.box.value = count;
    clearTimeout(this.rest);
    this.frame ??= requestAnimationFrame(() => {
      this.frame = undefined;
      this.redraw();
    });
  }

  /** Shows a count and, once the hand rests, tells Python. */
  commit(wanted) {
    const { least, longest, token } = this.header;
    const count = Number.isNaN(wanted) ? this.count : Math.min(Math.max(Math.round(wanted), least), longest);
    this.show(count, true);
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.report("position", { token, count, sent: Date.now() }), 120);
  }

  /** `position` is what Python has last sent about a count. */
  redraw() {
    const { root, count, position, header: { chosen, chooser } } = this;
    const sketching = Boolean(this.moving && this.chart.data);
    root.classList.toggle("scrubber-sketching", sketching);
    root.classList.toggle("scrubber-ahead", Boolean(position) && position.count !== count);
    this.draw(sketching);
    if (sketching) this.rest = setTimeout(() => this.show(this.count), REST);
    this.chart.dataset.count = count;
    this.reset.disabled = count === chosen;
    this.reset.textContent = count === chosen ? `${chooser[0].toUpperCase()}${chooser.slice(1)} choice` : `Back to ${chooser} ${whole(chosen)}`;
    this.track.point(count);
  }

  /** Clears the canvas that lies over the chart, and gives its pen. */
  freshPen() {
    const { width, height } = this.chart._fullLayout;
    Object.assign(this.sketch, { width: width * devicePixelRatio, height: height * devicePixelRatio });
    const pen = this.sketch.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    return pen;
  }
}

/** The mount function of a component whose class extends Slider. */
function mount(Kind) {
  return ({ parentElement, data, setStateValue }) => {
    const root = parentElement.querySelector(".scrubber");
    loadPlotly().then((Plotly) => {
      root.scrubber ??= new Kind(root, Plotly);
      root.scrubber.report = setStateValue;
      root.scrubber.load(data);
    }, (error) => (root.textContent = error.message));
  };
}
