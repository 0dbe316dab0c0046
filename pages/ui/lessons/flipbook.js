// Shows one frame of a flipbook at a time: by slider, by dragging on the chart, or by playing.
// The flipbook's fields are described in idetect_core/teaching/flipbook.py.

const FRAME_TIME = 700; // Milliseconds that Play stays on a frame, at normal speed.
const LINGER_FACTOR = 2.5; // How many times longer it stays on a detection or a restart.
const ADDRESS_DELAY = 150; // Milliseconds of rest before the address follows. Browsers limit its changes.

/** The index of the number that is nearest to `target`. */
function nearestIndex(numbers, target) {
  const distances = numbers.map((number) => Math.abs(number - target));
  return distances.indexOf(Math.min(...distances));
}

class Flipbook extends LessonChart {
  constructor(root, Plotly) {
    super(root, Plotly);
    this.slider = this.part("range");
    this.slider.oninput = () => this.stopAt(this.slider.valueAsNumber);
    this.part("back").onclick = () => this.stopAt(this.index - 1);
    this.part("forward").onclick = () => this.stopAt(this.index + 1);
    this.part("play").onclick = () => (this.playTimer ? this.pause() : this.play());
    this.chart.onpointerdown = (event) => {
      const isMainButton = event.button === 0;
      if (!this.draggable || !isMainButton) return;
      this.chart.setPointerCapture(event.pointerId);
      this.dragTo(event);
    };
    this.chart.onpointermove = (event) => {
      if (this.chart.hasPointerCapture(event.pointerId)) this.dragTo(event);
    };
    // Back and Forward can lead to another position of the flipbook that is already on screen.
    const onHistoryMove = () => {
      if (!root.isConnected) return window.removeEventListener("popstate", onHistoryMove);
      if (addressNames(this.place)) this.followAddress();
    };
    window.addEventListener("popstate", onHistoryMove);
  }

  /** Takes what flipbook.py sent. Streamlit sends it again on every run, mostly unchanged. */
  load({ token, book, place, linked }) {
    const isNewBook = token !== this.token;
    if (!isNewBook && JSON.stringify(place) === JSON.stringify(this.place)) return;
    this.token = token;
    this.place = place;
    this.linked = linked;
    if (isNewBook) this.open(JSON.parse(book));
    this.followAddress();
    if (isNewBook) this.setLayout(this.book.layout);
  }

  /** Sets up the controls for another flipbook, and clears the chart. */
  open(book) {
    this.book = book;
    this.draggable = book.frames[0].drag_time !== null;
    this.root.classList.toggle("lesson-draggable", this.draggable);
    this.root.classList.toggle("lesson-playable", book.playable);
    this.part("label").textContent = book.slider_label;
    this.slider.max = book.frames.length - 1;
    // The longest sentence, unseen, holds the footer at one height while the sentences change.
    const sentences = book.frames.map((frame) => frame.sentence);
    this.part("spacer").textContent = sentences.reduce((a, b) => (b.length > a.length ? b : a));
    this.scrollToTop();
    this.Plotly.purge(this.chart);
  }

  /** Shows the frame whose value is nearest to the address's, or the opening one if it has none. */
  followAddress() {
    this.pause();
    clearTimeout(this.addressTimer);
    const asked = this.linked ? sliderValueInAddress() : NaN;
    const wanted = Number.isFinite(asked) ? asked : Number(this.book.opening_value);
    const values = this.book.frames.map((frame) => Number(frame.value));
    this.show(nearestIndex(values, wanted));
  }

  dragTo(event) {
    const times = this.book.frames.map((frame) => frame.drag_time);
    this.stopAt(nearestIndex(times, this.timeAt(event)));
  }

  stopAt(index) {
    this.pause();
    this.moveTo(index);
  }

  /** Shows a frame and, once the slider has rested, puts its value in the address. */
  moveTo(index) {
    this.show(index);
    if (!this.linked) return;
    const { value } = this.book.frames[this.index];
    clearTimeout(this.addressTimer);
    this.addressTimer = setTimeout(writeSliderValue, ADDRESS_DELAY, this.place, value);
  }

  /** Shows the frame with this index, or the nearest that exists. Quick calls share one drawing. */
  show(index) {
    this.index = Math.min(Math.max(index, 0), this.book.frames.length - 1);
    this.slider.value = this.index;
    if (this.linked) rememberSliderValue(this.place, this.book.frames[this.index].value);
    this.drawRequest ??= requestAnimationFrame(() => {
      this.drawRequest = undefined;
      this.draw();
    });
  }

  /** Plays from the next frame to the last, or from the first if the last is on show. */
  play() {
    const last = this.book.frames.length - 1;
    const playFrom = (index) => {
      if (!this.root.isConnected) return;
      if (index === last) return this.stopAt(last);
      this.moveTo(index);
      const stay = this.book.frames[index].linger ? FRAME_TIME * LINGER_FACTOR : FRAME_TIME;
      this.playTimer = setTimeout(playFrom, stay / this.part("speed").value, index + 1);
    };
    this.part("play").textContent = "Pause";
    playFrom(this.index === last ? 0 : this.index + 1);
  }

  pause() {
    clearTimeout(this.playTimer);
    this.playTimer = undefined;
    this.part("play").textContent = "Play";
  }

  draw() {
    const { backdrop, frames, playable } = this.book;
    const { value, sentence, traces } = frames[this.index];
    this.plot(backdrop, traces);
    this.part("value").textContent = playable ? `${value} of ${frames.length}` : value;
    this.part("says").textContent = sentence;
    this.slider.setAttribute("aria-valuetext", value);
    this.chart.setAttribute("aria-label", sentence);
  }
}

export default mountFunction(Flipbook);
