// Buttons that save the chart for a slide. Only a browser can turn it into a picture.

export default function ({ parentElement, data }) {
  for (const button of parentElement.querySelectorAll(".slide-buttons button")) {
    button.onclick = async () => saveImage(await loadPlotly(), JSON.parse(data.figure), button.value, data.name);
  }
}
