// A quick stand-in for plotly, for as long as the slider moves.

/** Paints `parts` of the chart on a canvas over it, each in the style of its trace. */
function sketch(canvas, chart, parts) {
  const { xaxis, width, height } = chart._fullLayout;
  Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
  const pen = canvas.getContext("2d");
  for (const trace of chart.data.filter(({ meta }) => parts[meta])) {
    const { x, y } = parts[trace.meta];
    const yaxis = chart._fullLayout[`yaxis${trace.yaxis?.slice(1) ?? ""}`];
    pen.save();
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.translate(xaxis._offset, yaxis._offset);
    pen.beginPath();
    pen.rect(0, 0, xaxis._length, yaxis._length);
    pen.clip();
    pen.beginPath();
    y.forEach((value, i) => {
      if (value !== null) pen[y[i - 1] === null ? "moveTo" : "lineTo"](xaxis.l2p(x[i]), yaxis.l2p(value));
    });
    Object.assign(pen, { strokeStyle: trace.line.color, lineWidth: trace.line.width, lineJoin: "bevel" });
    if (trace.fillcolor) pen.fillStyle = trace.fillcolor;
    pen[trace.fillcolor ? "fill" : "stroke"]();
    pen.restore();
  }
}
