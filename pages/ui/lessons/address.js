// The browser's side of the Learn page's address, such as learn?lesson=4&case=teeth&at=6.
//
// Python owns the *place*: the parameters lesson, case and series (see link.py). This file owns
// `at`, the slider's value. It always replaces the history's present entry, so that Back leads to
// the previous lesson and not through every position of the slider.

const PLACE_PARAMETERS = ["lesson", "case", "series"];

function addressParameters() {
  return Object.fromEntries(new URLSearchParams(location.search));
}

function replaceAddress(parameters) {
  history.replaceState(history.state, "", `${location.pathname}?${new URLSearchParams(parameters)}`);
}

/** Whether the address names this place. A chart stays on screen for a moment after it has left. */
function addressNames(place) {
  const parameters = addressParameters();
  return location.pathname.endsWith("/learn") && PLACE_PARAMETERS.every((name) => parameters[name] === place[name]);
}

/** Writes `place` into an address that names none, as on coming back from another page. */
function completeAddress(place) {
  if (!addressNames({})) return;
  // The window outlives a visit to another page of the dashboard.
  const last = window.idetectLastSlider;
  const isSamePlace = last && PLACE_PARAMETERS.every((name) => last.place[name] === place[name]);
  replaceAddress({ ...place, ...(isSamePlace ? { at: last.value } : {}), ...addressParameters() });
}

/** The slider's value in the address, as a number. NaN if there is none. */
function sliderValueInAddress() {
  return parseFloat(addressParameters().at);
}

/** Notes where the slider stands, for `completeAddress`. */
function rememberSliderValue(place, value) {
  window.idetectLastSlider = { place, value };
}

/** Puts the slider's value in the address, unless the visitor has already left `place`. */
function writeSliderValue(place, value) {
  if (addressNames(place)) replaceAddress({ ...addressParameters(), at: value });
}
