/** Downloads a figure at the size in its layout. A PNG gets twice the pixels. */
function saveImage(Plotly, { data, layout }, format, filename) {
  const { width, height } = layout;
  return Plotly.downloadImage({ data, layout }, { format, filename, width, height, scale: format === "png" ? 2 : 1 });
}
