// Shared by the components that draw with plotly.js. PLOTLY_PATH is defined before this file.

/** Resolves to plotly.js, which is fetched once per tab. */
function loadPlotly() {
  window.idetectPlotly ??= new Promise((resolve, reject) => {
    const script = document.createElement("script");
    script.src = new URL(PLOTLY_PATH, document.baseURI);
    script.onload = () => resolve(window.Plotly);
    script.onerror = () => {
      window.idetectPlotly = undefined;
      reject(new Error("The chart library did not load. Reload the page."));
    };
    document.head.append(script);
  });
  return window.idetectPlotly;
}

/** `layout` in the colours and font of the theme that `element` is shown in. */
function themed(layout, element) {
  const style = getComputedStyle(element);
  const color = style.getPropertyValue("--st-text-color").trim();
  const background = style.getPropertyValue("--st-background-color").trim();
  return {
    ...layout,
    font: { color, family: style.fontFamily, size: 13 },
    modebar: { ...layout.modebar, bgcolor: "rgba(0,0,0,0)", color: "#8A94A3", activecolor: color },
    hoverlabel: { bgcolor: background, font: { color } },
  };
}

/** Calls `redraw` when `element` changes width or theme, for as long as it is on the page. */
function watchAppearance(element, redraw) {
  const look = () => `${element.clientWidth} ${getComputedStyle(element).getPropertyValue("--st-text-color")}`;
  let seen = look();
  const check = () => {
    if (!element.isConnected) {
      clearInterval(timer);
      observer.disconnect();
    } else if (element.clientWidth && seen !== (seen = look())) {
      redraw();
    }
  };
  // A change of theme raises no event.
  const timer = setInterval(check, 400);
  const observer = new ResizeObserver(check);
  observer.observe(element);
}
