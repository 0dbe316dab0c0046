// Collects the student's marks. Python sends the truth only after they are handed in.
// A mark or the cursor is the number of values before it, and is drawn half a value later.

const REMOVAL_DISTANCE = 3; // Values. A click this near a mark removes it.
const LONG_MOVE = 10; // Values that an arrow key moves the cursor while Shift is held.

class Quiz extends LessonChart {
  constructor(root, Plotly) {
    super(root, Plotly);
    const board = this.part("board");
    const followPointer = (event) => this.moveCursor(Math.round(this.timeAt(event) - 0.5));
    board.onpointermove = followPointer;
    board.onclick = (event) => {
      followPointer(event);
      this.toggleMark();
    };
    board.onkeydown = (event) => this.onKey(event);
    this.part("reveal").onclick = () => this.tellPython("answer", { token: this.token, marks: this.marks });
    this.part("clear").onclick = () => {
      this.marks = [];
      this.draw();
      if (this.revealed) this.tellPython("answer", { token: this.token, marks: null });
    };
  }

  /** Takes what quiz.py sent. `marks` is null until the student has handed them in. */
  load({ token, chart, length, marks, verdict }) {
    const revealed = marks !== null;
    if (token === this.token && revealed === this.revealed) return;
    if (token !== this.token) this.scrollToTop();
    this.token = token;
    this.length = length;
    this.revealed = revealed;
    this.figure = JSON.parse(chart);
    this.marks = marks ?? [];
    this.root.classList.toggle("lesson-open", !revealed);
    this.part("says").textContent = verdict;
    this.setLayout(this.figure.layout);
    this.moveCursor(this.cursor ?? length / 2);
  }

  /** The arrow keys move the cursor, and Enter or the space bar sets or removes a mark. */
  onKey(event) {
    const distance = event.shiftKey ? LONG_MOVE : 1;
    if (event.key === "ArrowLeft") this.moveCursor(this.cursor - distance);
    else if (event.key === "ArrowRight") this.moveCursor(this.cursor + distance);
    else if (event.key === "Enter" || event.key === " ") this.toggleMark();
    else return;
    event.preventDefault();
  }

  moveCursor(split) {
    this.cursor = Math.min(Math.max(split, 1), this.length - 1);
    const axis = this.chart._fullLayout.xaxis;
    const pixels = axis._offset + axis.l2p(this.cursor + 0.5);
    this.part("cursor").style.transform = `translateX(${pixels}px)`;
    this.part("cursor").textContent = this.cursor;
  }

  /** Removes the marks near the cursor or, if there are none, sets one there. */
  toggleMark() {
    if (this.revealed) return;
    const distant = this.marks.filter((mark) => Math.abs(mark - this.cursor) > REMOVAL_DISTANCE);
    if (distant.length < this.marks.length) this.marks = distant;
    else this.marks = [...this.marks, this.cursor].sort((a, b) => a - b);
    this.draw();
  }

  draw() {
    const { marks, figure } = this;
    const [bottom, top] = figure.layout.yaxis.range;
    // A null is a gap between two lines. The first keeps the trace in the legend when it is empty.
    const lines = {
      x: [null, ...marks.flatMap((mark) => [mark + 0.5, mark + 0.5, null])],
      y: [null, ...marks.flatMap(() => [bottom, top, null])],
    };
    this.plot(figure.data, [{ ...figure.marks, ...lines }]);
    this.part("marks").textContent = marks.length ? `Your marks: ${marks.join(", ")}` : "No marks.";
    this.part("reveal").disabled = this.revealed;
    this.part("clear").disabled = !marks.length && !this.revealed;
  }
}

export default mountFunction(Quiz);
