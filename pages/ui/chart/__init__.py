"""The chart with the slider for the number of change-points, which the code calls the *scrubber*.

The browser draws it, so that it can follow a drag without asking the server. `scrubber` sends the
data and the solution path, and applies the counts and edits that come back. `switches` has the
switches that add parts to the chart.

The slider, which the "Changed together" view uses too:

- slider.js handles its input, slider_track.js draws its track, and slider_scale.js places the
  counts along the track.
- scrubber.html and scrubber.css are the markup and styles of the slider and the chart above it.

The chart of the Analyse page:

- scrubber.js puts the parts together.
- block.js decodes the bytes that Python sends, and mailbox.js holds the messages that follow them.
- scrubber_path.js evaluates the fit at any count.
- scrubber_traces.js turns it into the points of the chart's lines.
- scrubber_sketch.js draws those on a canvas while the slider moves.
- scrubber_panels.js and scrubber_labels.js lay out the lower panels and the labels of the changes.
- scrubber_gestures.js turns clicks and drags into edits.
- scrubber_selectors.js compares the change-points of the selectors.
- save_image.js saves a chart as a picture.
"""
