// Buttons that save the chart for a slide. Only a browser can turn it into a picture.
// `data` has the plotly `figure` as JSON and the file's `name`. A button's value is its format.

export default function ({ parentElement, data }) {
  for (const button of parentElement.querySelectorAll(".slide-buttons button")) {
    button.onclick = async () => {
      const Plotly = await loadPlotly();
      saveImage(Plotly, JSON.parse(data.figure), button.value, data.name);
    };
  }
}
