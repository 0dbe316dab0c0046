// Collects the student's marks. Python sends the truth only after they are handed in.

const REACH = 3; // A click this near a mark removes it.

class Quiz extends Stage {
  constructor(root, Plotly) {
    super(root, Plotly);
    const board = this.part("board");
    const pointAt = (event) => this.point(Math.round(this.timeAt(event) - 0.5));
    board.onpointermove = pointAt;
    board.onclick = (event) => {
      pointAt(event);
      this.toggle();
    };
    board.onkeydown = (event) => {
      const move = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
      if (move) this.point(this.cursor + move * (event.shiftKey ? 10 : 1));
      else if (event.key === "Enter" || event.key === " ") this.toggle();
      else return;
      event.preventDefault();
    };
    this.part("reveal").onclick = () => this.report("answer", { token: this.token, marks: this.marks });
    this.part("clear").onclick = () => {
      this.marks = [];
      this.draw();
      if (this.revealed) this.report("answer", { token: this.token, marks: null });
    };
  }

  load({ token, chart, length, marks }) {
    const revealed = marks !== null;
    if (token === this.token && revealed === this.revealed) return;
    if (token !== this.token) this.toTop();
    Object.assign(this, { token, length, revealed, figure: JSON.parse(chart), marks: marks ?? [] });
    this.root.classList.toggle("lesson-open", !revealed);
    this.restyle(this.figure.layout);
    this.point(this.cursor ?? length / 2);
  }

  point(split) {
    this.cursor = Math.min(Math.max(split, 1), this.length - 1);
    const axis = this.chart._fullLayout.xaxis;
    this.part("cursor").style.transform = `translateX(${axis._offset + axis.l2p(this.cursor + 0.5)}px)`;
    this.part("cursor").textContent = this.cursor;
  }

  toggle() {
    if (this.revealed) return;
    const others = this.marks.filter((mark) => Math.abs(mark - this.cursor) > REACH);
    this.marks = others.length < this.marks.length ? others : [...others, this.cursor].sort((a, b) => a - b);
    this.draw();
  }

  draw() {
    const { marks, figure } = this;
    const lines = {
      x: [null, ...marks.flatMap((mark) => [mark + 0.5, mark + 0.5, null])],
      y: [null, ...marks.flatMap(() => [...figure.layout.yaxis.range, null])],
    };
    this.plot(figure.data, [{ ...figure.marks, ...lines }]);
    this.part("marks").textContent = marks.length ? `Your marks: ${marks.join(", ")}` : "No marks.";
    this.part("reveal").disabled = this.revealed;
    this.part("clear").disabled = !marks.length && !this.revealed;
  }
}

export default mount(Quiz);
