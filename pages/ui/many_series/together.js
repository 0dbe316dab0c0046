// The heat map of columns together. Python draws a count in full; until it has, the changes are sketched.

// Pixels between the slider and the foot of the window.
const FOOT = 4;
// Pixels above a map that has dates at its top too, for those and the legend.
const TOP_WITH_DATES = 56;
// Milliseconds between two looks for the download buttons of the present count, and the most looks.
const LOOK_INTERVAL = 100;
const MOST_LOOKS = 600;

class Together extends Slider {
  constructor(root, Plotly) {
    super(root, Plotly);
    const onClick = (event) => (root.isConnected ? this.holdStaleDownload(event) : document.removeEventListener("click", onClick, true));
    document.addEventListener("click", onClick, true);
  }

  /** Just after a drag the buttons still make the files of the last count. A click then waits for their successors. */
  holdStaleDownload(event) {
    const holder = event.target.closest?.("[class*='st-key-together_file_']");
    if (!holder || !this.header) return;
    const [, file, count] = holder.className.match(/together_file_(\d+)_at_(\d+)/);
    if (Number(count) === this.count) return;
    event.stopPropagation();
    const look = (left) => {
      const button = document.querySelector(`.st-key-together_file_${file}_at_${this.count} button`);
      if (button) button.click();
      else if (left && this.root.isConnected) this.nextLook = setTimeout(look, LOOK_INTERVAL, left - 1);
    };
    clearTimeout(this.nextLook);
    look(MOST_LOOKS);
  }

  /** The slider sticks to the foot of the window, and must not cover the dates. So the map shrinks to fit above it; one with too many rows for that has dates at its top too. */
  fitAboveSlider(data, layout) {
    const scrolled = this.root.closest("[data-testid=stMain]")?.scrollTop ?? 0;
    const top = this.chart.getBoundingClientRect().top + scrolled;
    const room = innerHeight - top - this.root.querySelector(".scrubber-controls").offsetHeight - FOOT;
    layout.height = Math.max(Math.min(layout.height, room), this.header.least_height);
    if (layout.height <= room) return;
    layout.xaxis2 = { ...layout.xaxis, title: null, overlaying: "x", matches: "x", side: "top", tickmode: "auto" };
    layout.legend = { ...layout.legend, yref: "container", y: 1, yanchor: "top" };
    layout.margin = { ...layout.margin, t: TOP_WITH_DATES };
    // Plotly draws only an axis that has a trace.
    data.push({ type: "scatter", xaxis: "x2", x: [null], y: [null], showlegend: false });
  }

  load({ path, count, figure }) {
    const header = JSON.parse(path);
    const fresh = header.token !== this.header?.token;
    this.position = { count, figure: JSON.parse(figure) };
    this.root.classList.add("scrubber-ready", "scrubber-together");
    if (fresh) {
      this.span(header);
      this.count = count;
      this.Plotly.purge(this.chart);
      this.track.take(header, { strengths: header.strengths, verdict: "Shared changes have no probabilities." }, [[header.chosen, "Automatic"]]);
    }
    if (count === this.count) this.show(count);
  }

  drawAll() {
    this.track.draw();
    this.show(this.count);
  }

  draw(sketching) {
    const { root, chart, position, count, header } = this;
    if (!sketching) {
      const { data, layout } = structuredClone(position.figure);
      const fitted = { ...themed(layout, root), width: root.clientWidth, uirevision: header.token };
      if (root.clientWidth < PHONE) fitted.showlegend = false;
      this.fitAboveSlider(data, fitted);
      const fresh = !chart.data;
      this.Plotly.react(chart, data, fitted, { ...header.config, responsive: false, displayModeBar: false, showTips: false });
      if (fresh) chart.on("plotly_relayout", () => this.show(this.count));
    }
    if (sketching || position.count !== count) this.sketchChanges();
  }

  sketchChanges() {
    const { xaxis, yaxis } = this.chart._fullLayout;
    const { places, moves, look } = this.header;
    const pen = this.freshPen();
    this.root.classList.add("scrubber-sketching");
    pen.translate(xaxis._offset, yaxis._offset);
    pen.rect(0, 0, xaxis._length, yaxis._length);
    pen.clip();
    pen.fillStyle = look.line;
    for (const place of places.slice(0, this.count)) pen.fillRect(xaxis.l2p(place) - 1, 0, 2, yaxis._length);
    pen.beginPath();
    for (const [change, row, way] of moves) {
      if (change >= this.count) continue;
      const [x, y, half] = [xaxis.l2p(places[change]), yaxis.l2p(row), look.size / 2];
      pen.moveTo(x, y - way * half);
      pen.lineTo(x + 1.15 * half, y + (way * half) / 2);
      pen.lineTo(x - 1.15 * half, y + (way * half) / 2);
      pen.closePath();
    }
    Object.assign(pen, { fillStyle: look.mark, strokeStyle: "#fff" });
    pen.fill();
    pen.stroke();
  }
}

export default mount(Together);
