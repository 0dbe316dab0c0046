// A quick stand-in for plotly, for as long as the slider moves: lines painted on a canvas over the chart.

// Pixels: the lengths of a dot and of the gap after it, in a dotted line.
const DOTTED = [3, 3];

/** Writes the ticks of the residuals' `axis` left of the panel. `heightOf` turns a value into pixels. */
function sketchTicks(pen, axis, heightOf, font) {
  pen.fillStyle = font.color;
  pen.font = `${font.size}px ${font.family}`;
  pen.textAlign = "right";
  pen.textBaseline = "middle";
  axis.tickvals.forEach((value, index) => pen.fillText(axis.ticktext[index], -1, heightOf(value)));
}

/** Strokes the pen's path in the style of a plotly trace, or fills it if the trace is an area. */
function paintLike(pen, trace) {
  if (trace.fillcolor) {
    pen.fillStyle = trace.fillcolor;
    pen.fill();
    return;
  }
  pen.strokeStyle = trace.line.color;
  pen.lineWidth = trace.line.width;
  pen.lineJoin = "bevel";
  if (trace.line.dash === "dot") pen.setLineDash(DOTTED);
  pen.stroke();
}

/**
 * Paints `lines` over the chart, each in the panel and the style of the trace whose `meta` is its name.
 * The residuals grow as changes are dropped, so they are painted against their own `residualAxis`.
 */
function sketch(pen, chart, lines, residualAxis) {
  const layout = chart._fullLayout;
  const { xaxis } = layout;
  for (const trace of chart.data.filter(({ meta }) => lines[meta])) {
    const { x, y } = lines[trace.meta];
    // A trace calls its axis "y2", and the layout "yaxis2".
    const yaxis = layout[(trace.yaxis ?? "y").replace("y", "yaxis")];
    pen.save();
    pen.translate(xaxis._offset, yaxis._offset);
    let heightOf = (value) => yaxis.l2p(value);
    if (trace.meta === "residuals") {
      const [, top] = residualAxis.range;
      heightOf = (value) => (yaxis._length * (1 - value / top)) / 2;
      sketchTicks(pen, residualAxis, heightOf, layout.font);
    }
    pen.beginPath();
    pen.rect(0, 0, xaxis._length, yaxis._length);
    pen.clip();
    pen.beginPath();
    y.forEach((value, index) => {
      if (value === null) return;
      const followsGap = y[index - 1] === null;
      if (followsGap) pen.moveTo(xaxis.l2p(x[index]), heightOf(value));
      else pen.lineTo(xaxis.l2p(x[index]), heightOf(value));
    });
    paintLike(pen, trace);
    pen.restore();
  }
}
