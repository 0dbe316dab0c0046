// Shared by the components that draw with plotly.js. browser.py defines PLOTLY_PATH before this file.

// Milliseconds between two looks at the theme, whose change raises no event.
const THEME_CHECK_INTERVAL = 400;
// The colour of what should not stand out, in the light theme and in the dark one.
const NEUTRAL_GREY = "#8A94A3";

/** A promise of plotly.js, which is fetched once for each tab of the browser. */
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

/** The "text" or the "background" colour of the theme that `element` is shown in. */
function themeColour(element, role) {
  return getComputedStyle(element).getPropertyValue(`--st-${role}-color`).trim();
}

/** A copy of plotly's `layout` in the colours and font of the theme that `element` is shown in. */
function themed(layout, element) {
  const color = themeColour(element, "text");
  return {
    ...layout,
    font: { color, family: getComputedStyle(element).fontFamily, size: 13 },
    modebar: { ...layout.modebar, bgcolor: "rgba(0,0,0,0)", color: NEUTRAL_GREY, activecolor: color },
    hoverlabel: { bgcolor: themeColour(element, "background"), font: { color } },
  };
}

/** Calls `redraw` when `element` changes width or theme, for as long as it is on the page. */
function watchAppearance(element, redraw) {
  const appearance = () => `${element.clientWidth} ${themeColour(element, "text")}`;
  let drawnFor = appearance();
  const check = () => {
    if (!element.isConnected) {
      clearInterval(timer);
      observer.disconnect();
      return;
    }
    const isHidden = element.clientWidth === 0;
    if (isHidden || appearance() === drawnFor) return;
    drawnFor = appearance();
    redraw();
  };
  const timer = setInterval(check, THEME_CHECK_INTERVAL);
  const observer = new ResizeObserver(check);
  observer.observe(element);
}
