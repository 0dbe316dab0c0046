// A PNG gets this many pixels for each of the layout's, so that it stays sharp on a slide.
const PNG_SCALE = 2;

/** Downloads a plotly figure as "png" or "svg", at the size in its layout. `filename` has no ending. */
function saveImage(Plotly, { data, layout }, format, filename) {
  const { width, height } = layout;
  const scale = format === "png" ? PNG_SCALE : 1;
  return Plotly.downloadImage({ data, layout }, { format, filename, width, height, scale });
}
