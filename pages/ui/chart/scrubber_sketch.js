// A quick stand-in for plotly, for as long as the slider moves.

/** Paints `parts` of the chart on a canvas over it, each in the style of its trace. `scale` is the residuals'. */
function sketch(pen, chart, parts, scale) {
  const { xaxis } = chart._fullLayout;
  for (const trace of chart.data.filter(({ meta }) => parts[meta])) {
    const { x, y } = parts[trace.meta];
    const yaxis = chart._fullLayout[`yaxis${trace.yaxis?.slice(1) ?? ""}`];
    pen.save();
    pen.translate(xaxis._offset, yaxis._offset);
    let height = (value) => yaxis.l2p(value);
    if (trace.meta === "residuals") {
      // They grow as changes are dropped, so their axis has to follow too.
      height = (value) => (yaxis._length * (1 - value / scale.range[1])) / 2;
      const { color, size, family } = chart._fullLayout.font;
      Object.assign(pen, { fillStyle: color, font: `${size}px ${family}`, textAlign: "right", textBaseline: "middle" });
      scale.tickvals.forEach((value, i) => pen.fillText(scale.ticktext[i], -1, height(value)));
    }
    pen.beginPath();
    pen.rect(0, 0, xaxis._length, yaxis._length);
    pen.clip();
    pen.beginPath();
    y.forEach((value, i) => {
      if (value !== null) pen[y[i - 1] === null ? "moveTo" : "lineTo"](xaxis.l2p(x[i]), height(value));
    });
    Object.assign(pen, { strokeStyle: trace.line.color, lineWidth: trace.line.width, lineJoin: "bevel" });
    if (trace.line.dash === "dot") pen.setLineDash([3, 3]);
    if (trace.fillcolor) pen.fillStyle = trace.fillcolor;
    pen[trace.fillcolor ? "fill" : "stroke"]();
    pen.restore();
  }
}
