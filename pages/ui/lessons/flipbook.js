// Turns the pages of a flipbook: by slider, by dragging on the chart, or by playing.

const BEAT = 700; // Milliseconds per frame at normal speed.

class Flipbook extends Stage {
  constructor(root, Plotly) {
    super(root, Plotly);
    this.range = this.part("range");
    this.range.oninput = () => this.seek(this.range.valueAsNumber);
    this.part("back").onclick = () => this.seek(this.index - 1);
    this.part("forward").onclick = () => this.seek(this.index + 1);
    this.part("play").onclick = () => (this.playing ? this.seek(this.index) : this.play());
    this.chart.onpointerdown = (event) => {
      if (!this.draggable || event.button) return;
      this.chart.setPointerCapture(event.pointerId);
      this.drag(event);
    };
    this.chart.onpointermove = (event) => this.chart.hasPointerCapture(event.pointerId) && this.drag(event);
  }

  load({ token, book, start }) {
    if (token === this.token) return;
    this.toTop();
    this.pause();
    clearTimeout(this.resting);
    Object.assign(this, { token, book: JSON.parse(book), index: start });
    const { control, frames, playable, layout } = this.book;
    this.draggable = frames[0].place !== null;
    this.root.classList.toggle("lesson-draggable", this.draggable);
    this.root.classList.toggle("lesson-playable", playable);
    this.part("label").textContent = control;
    this.range.max = frames.length - 1;
    this.range.value = start;
    this.Plotly.purge(this.chart);
    this.restyle(layout);
  }

  drag(event) {
    const time = this.timeAt(event);
    const distances = this.book.frames.map(({ place }) => Math.abs(place - time));
    this.seek(distances.indexOf(Math.min(...distances)));
  }

  /** Stops at a frame and, once the hand rests, tells Python, which keeps it in the URL. */
  seek(index) {
    this.pause();
    this.show(index);
    clearTimeout(this.resting);
    const position = { token: this.token, value: this.book.frames[this.index].value };
    this.resting = setTimeout(() => this.root.isConnected && this.report("position", position), 300);
  }

  show(index) {
    this.range.value = this.index = Math.min(Math.max(index, 0), this.book.frames.length - 1);
    this.pending ??= requestAnimationFrame(() => {
      this.pending = undefined;
      this.draw();
    });
  }

  play() {
    const last = this.book.frames.length - 1;
    const turn = (index) => {
      if (!this.root.isConnected) return;
      if (index === last) return this.seek(last);
      this.show(index);
      const wait = (BEAT * (this.book.frames[index].linger ? 2.5 : 1)) / this.part("speed").value;
      this.playing = setTimeout(() => turn(index + 1), wait);
    };
    this.part("play").textContent = "Pause";
    turn(this.index === last ? 0 : this.index + 1);
  }

  pause() {
    clearTimeout(this.playing);
    this.playing = undefined;
    this.part("play").textContent = "Play";
  }

  draw() {
    const { backdrop, frames, playable } = this.book;
    const { value, says, traces } = frames[this.index];
    this.plot(backdrop, traces);
    this.part("value").textContent = playable ? `${value} of ${frames.length}` : value;
    this.part("says").textContent = says;
    this.range.setAttribute("aria-valuetext", value);
    this.chart.setAttribute("aria-label", says);
  }
}

export default mount(Flipbook);
