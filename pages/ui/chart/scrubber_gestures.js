// Editing with the mouse: a click adds a change or removes one, a drag moves one, and a double click zooms
// out. A drag that does not start on a change is plotly's, and zooms in. Changes are given as splits: the
// number of values before them.

// Pixels: how near a press must be to take hold of a change.
const GRASP_DISTANCE = 6;
// Pixels: how far the pointer may stray between press and release, for that to be a click.
const CLICK_TOLERANCE = 3;
// Milliseconds that a click waits, in case it is the first of two.
const DOUBLE_CLICK_TIME = 300;
// The selector of plotly's unseen rectangles over the panels, which take the pointer's events.
const PLOT_AREA = ".nsewdrag";

/** Listens to the pointer and the keys on a Scrubber's chart, and passes it the edits that they mean. */
class Gestures {
  constructor(scrubber) {
    this.scrubber = scrubber;
    this.root = scrubber.root;
    this.chart = scrubber.chart;
    // The dotted line that shows what the mouse would do.
    this.ghost = this.root.querySelector(".scrubber-ghost");
    // A finger that touches the chart means to read or to scroll.
    const forMouse = (handle) => (event) => {
      if (event.pointerType !== "touch" && this.chart._fullLayout) handle(event);
    };
    this.chart.addEventListener("pointerdown", forMouse((event) => this.onPress(event)), { capture: true });
    this.chart.addEventListener("pointermove", forMouse((event) => this.onHover(event)));
    this.chart.addEventListener("pointerleave", () => {
      if (!this.press?.change) this.hideGhost();
    });
    this.root.addEventListener("keydown", (event) => this.onKey(event));
  }

  /** Escape gives up a drag. Ctrl+Z undoes, and Ctrl+Shift+Z or Ctrl+Y redoes. */
  onKey(event) {
    const { scrubber } = this;
    if (event.key === "Escape") this.endPress();
    // In the box for the count, these keys undo the typing.
    if (!(event.ctrlKey || event.metaKey) || event.target === scrubber.box) return;
    const key = event.key.toLowerCase();
    if (key === "z" && !event.shiftKey) scrubber.undoButton.click();
    else if (key === "z" || (key === "y" && event.ctrlKey)) scrubber.redoButton.click();
  }

  /** What a pointer event is over: the nearest `split`, and the `change` within grasp if there is one. */
  target({ clientX, clientY }) {
    const { data, splits, crowded } = this.scrubber;
    const { xaxis, _size: plotArea } = this.chart._fullLayout;
    const frame = this.chart.getBoundingClientRect();
    const x = clientX - frame.left - xaxis._offset;
    const y = clientY - frame.top - plotArea.t;
    // Crowded changes shrink to ticks at the top. Below those, only the user's own have lines.
    const isOverTicks = y <= (1 - data.header.tick) * plotArea.h + GRASP_DISTANCE;
    const drawn = crowded && !isOverTicks ? [...data.given.keys()] : splits;
    let nearest;
    let nearestDistance = Infinity;
    for (const split of drawn) {
      const distance = Math.abs(xaxis.l2p(data.splitPlace(split)) - x);
      if (distance < nearestDistance) {
        nearest = split;
        nearestDistance = distance;
      }
    }
    return {
      split: data.splitNear(xaxis.p2l(clamp(x, 0, xaxis._length))),
      change: nearestDistance <= GRASP_DISTANCE ? nearest : undefined,
    };
  }

  /** Shows the ghost at a split, with a hint. It is drawn bolder when `grasping` a change. */
  showGhost(split, hint, { grasping }) {
    const { ghost } = this;
    ghost.hidden = false;
    this.root.classList.toggle("scrubber-grasping", grasping);
    const { xaxis, _size: plotArea } = this.chart._fullLayout;
    const x = xaxis.l2p(this.scrubber.data.splitPlace(split));
    ghost.style.top = `${plotArea.t}px`;
    ghost.style.height = `${plotArea.h}px`;
    ghost.style.transform = `translateX(${xaxis._offset + x}px)`;
    // In the right half, the hint stands to the left of the line.
    ghost.classList.toggle("scrubber-late", x > xaxis._length / 2);
    ghost.firstChild.textContent = hint;
  }

  hideGhost() {
    this.ghost.hidden = true;
    this.root.classList.remove("scrubber-grasping");
  }

  /** With no button down, shows what a click or a drag would do here. */
  onHover(event) {
    if (this.press) return;
    if (!event.target.matches(PLOT_AREA)) return this.hideGhost();
    const { split, change } = this.target(event);
    if (change) {
      this.showGhost(change, "Drag to move · click to remove", { grasping: true });
    } else {
      const zoomHint = this.scrubber.zoom.range ? "double-click to zoom out" : "drag to zoom";
      this.showGhost(split, `Click to add a change · ${zoomHint}`, { grasping: false });
    }
  }

  /** Notes a press in `this.press`, and follows the pointer, even off the chart, until it is released. */
  onPress(event) {
    const isMainButton = event.button === 0;
    if (!isMainButton || !event.target.matches(PLOT_AREA)) return;
    // A click beside an open menu only closes it.
    if (document.querySelector('[aria-haspopup][aria-expanded="true"]')) return;
    const { waitingClick } = this;
    const isSecondClick = Boolean(waitingClick) && Math.abs(event.clientX - waitingClick.x) <= GRASP_DISTANCE;
    if (isSecondClick) clearTimeout(waitingClick.timer);
    this.waitingClick = undefined;
    const { split, change } = this.target(event);
    // This keeps the press from plotly, which would start a zoom.
    if (change) event.preventDefault();
    this.chart.focus({ preventScroll: true });
    const listeners = new AbortController();
    this.press = { x: event.clientX, y: event.clientY, split, change, isSecondClick, isDrag: false, listeners };
    const { signal } = listeners;
    window.addEventListener("pointermove", (moved) => this.onDrag(moved), { signal });
    window.addEventListener("pointerup", (released) => this.onRelease(released), { signal });
    window.addEventListener("pointercancel", () => this.endPress(), { signal });
  }

  /** With the button down, the ghost follows the pointer if it holds a change. */
  onDrag(event) {
    const { press } = this;
    if (Math.hypot(event.clientX - press.x, event.clientY - press.y) > CLICK_TOLERANCE) press.isDrag = true;
    if (!press.isDrag) return;
    if (press.change) this.showGhost(this.target(event).split, "", { grasping: true });
    else this.hideGhost();
  }

  /** Stops following the pointer. By itself, this makes no edit. */
  endPress() {
    this.press?.listeners.abort();
    this.press = undefined;
    this.hideGhost();
  }

  /** Acts on the press, now that it is known to be a drag, the second of two clicks, or a click. */
  onRelease(event) {
    const { scrubber } = this;
    const { x, split, change, isSecondClick, isDrag } = this.press;
    this.endPress();
    if (isDrag) {
      const destination = this.target(event).split;
      if (change && destination !== change) scrubber.edit({ add: destination, remove: change });
    } else if (isSecondClick) {
      scrubber.zoomTo({});
    } else {
      this.editUnlessClickedAgain(x, change ? { remove: change } : { add: split });
    }
  }

  /** Makes the edit of a click at the pixel `x`, unless a second click there follows in time. */
  editUnlessClickedAgain(x, edit) {
    const click = { x };
    click.timer = setTimeout(() => {
      if (this.waitingClick === click) this.waitingClick = undefined;
      this.scrubber.edit(edit);
    }, DOUBLE_CLICK_TIME);
    this.waitingClick = click;
  }
}
