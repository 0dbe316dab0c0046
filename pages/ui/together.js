// The heat map of columns together. Python draws a count in full; until it has, the changes are sketched.

class Together extends Slider {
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
