// Editing with the mouse. A drag that does not start on a change is plotly's, and zooms.

// Pixels: how near a press must be to take hold of a change, and how far a click may stray.
const [REACH, STRAY] = [6, 3];
// Milliseconds that a click waits, in case it is the first of two.
const DOUBLE_CLICK = 300;

class Gestures {
  constructor(scrubber) {
    const { root, chart } = scrubber;
    Object.assign(this, { scrubber, root, chart, ghost: root.querySelector(".scrubber-ghost") });
    // A finger that touches the chart means to read or to scroll.
    const mouse = (handle) => (event) => event.pointerType !== "touch" && chart._fullLayout && handle.call(this, event);
    chart.addEventListener("pointerdown", mouse(this.press), true);
    chart.addEventListener("pointermove", mouse(this.hover));
    chart.addEventListener("pointerleave", () => this.pressed?.held || this.indicate());
    root.addEventListener("keydown", (event) => {
      if (event.key === "Escape") this.abandon();
      if (!(event.ctrlKey || event.metaKey) || event.target === scrubber.box) return;
      const key = event.key.toLowerCase();
      if (key === "z" && !event.shiftKey) scrubber.undo.click();
      else if (key === "z" || (key === "y" && event.ctrlKey)) scrubber.redo.click();
    });
  }

  /** The split under the pointer, and the change there if there is one. */
  aim({ clientX, clientY }) {
    const { data, splits, crowded } = this.scrubber;
    const { xaxis, _size: size } = this.chart._fullLayout;
    const frame = this.chart.getBoundingClientRect();
    const [x, y] = [clientX - frame.left - xaxis._offset, clientY - frame.top - size.t];
    const place = xaxis.p2l(Math.min(Math.max(x, 0), xaxis._length));
    const distance = (split) => Math.abs(xaxis.l2p(data.splitPlace(split)) - x);
    const onTicks = y <= (1 - data.header.tick) * size.h + REACH;
    const lines = crowded && !onTicks ? [...data.given.keys()] : splits;
    const nearest = lines.reduce((best, split) => (best && distance(best) <= distance(split) ? best : split), 0);
    return { split: data.splitNear(place), change: nearest && distance(nearest) <= REACH ? nearest : 0 };
  }

  /** Shows at a split what the mouse would do; with no split, nothing. */
  indicate(split, words = "", grasping = false) {
    const { ghost, root } = this;
    ghost.hidden = !split;
    root.classList.toggle("scrubber-grasping", grasping);
    if (!split) return;
    const { xaxis, _size: size } = this.chart._fullLayout;
    const x = xaxis.l2p(this.scrubber.data.splitPlace(split));
    Object.assign(ghost.style, { top: `${size.t}px`, height: `${size.h}px`, transform: `translateX(${xaxis._offset + x}px)` });
    ghost.classList.toggle("scrubber-late", x > xaxis._length / 2);
    ghost.firstChild.textContent = words;
  }

  hover(event) {
    if (this.pressed) return;
    if (!event.target.matches(".nsewdrag")) return this.indicate();
    const { split, change } = this.aim(event);
    const zoom = this.scrubber.zoom.range ? "double-click to zoom out" : "drag to zoom";
    if (change) this.indicate(change, "Drag to move · click to remove", true);
    else this.indicate(split, `Click to add a change · ${zoom}`);
  }

  press(event) {
    if (event.button || !event.target.matches(".nsewdrag")) return;
    // A click beside an open menu only closes it.
    if (document.querySelector('[aria-haspopup][aria-expanded="true"]')) return;
    const second = Boolean(this.click) && Math.abs(event.clientX - this.click.x) <= REACH;
    if (second) clearTimeout(this.click.timer);
    this.click = undefined;
    const { split, change } = this.aim(event);
    // This keeps the press from plotly.
    if (change) event.preventDefault();
    this.chart.focus({ preventScroll: true });
    const listening = new AbortController();
    this.pressed = { x: event.clientX, y: event.clientY, split, held: change, second, listening };
    const handlers = { pointermove: this.drag, pointerup: this.release, pointercancel: this.abandon };
    for (const [type, handle] of Object.entries(handlers)) addEventListener(type, handle.bind(this), { signal: listening.signal });
  }

  drag(event) {
    const { pressed } = this;
    pressed.dragged ||= Math.hypot(event.clientX - pressed.x, event.clientY - pressed.y) > STRAY;
    if (pressed.dragged) this.indicate(pressed.held && this.aim(event).split, "", Boolean(pressed.held));
  }

  abandon() {
    this.pressed?.listening.abort();
    this.pressed = undefined;
    this.indicate();
  }

  release(event) {
    const { scrubber, pressed: { x, split, held, second, dragged } } = this;
    this.abandon();
    if (dragged) {
      const target = this.aim(event).split;
      if (held && target !== held) scrubber.edit({ add: target, remove: held });
    } else if (second) {
      scrubber.zoomTo({});
    } else {
      const click = (this.click = { x });
      click.timer = setTimeout(() => {
        if (this.click === click) this.click = undefined;
        scrubber.edit(held ? { remove: held } : { add: split });
      }, DOUBLE_CLICK);
    }
  }
}
