import pytest

COLLISIONS = """() => {
  const parts = '.main-svg text, .modebar-btn', found = [];
  for (const chart of document.querySelectorAll('.js-plotly-plot')) {
    const frame = chart.getBoundingClientRect();
    const boxes = [...chart.querySelectorAll(parts)]
      .map((part) => [part.textContent, part.getBoundingClientRect()])
      .filter(([, box]) => box.width);
    boxes.forEach(([text, a], index) => {
      if (a.left < frame.left - 1 || a.right > frame.right + 1) found.push([text, 'the edge']);
      for (const [other, b] of boxes.slice(index + 1)) {
        const across = Math.min(a.right, b.right) - Math.max(a.left, b.left);
        const down = Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top);
        if (across > 1 && down > 4) found.push([text, other]);
      }
    });
  }
  return found;
}"""


@pytest.mark.parametrize(
    "path",
    ["?known=1899,1905,1913", "learn?lesson=6", "learn?lesson=7", "learn?lesson=9", "lab?runs=5"],
)
def test_no_label_overprints_another_on_a_phone(visit, path):
    page = visit(path, viewport={"width": 390, "height": 2400}, has_touch=True)
    page.locator(".xtitle, .x2title").first.wait_for()
    assert page.evaluate(COLLISIONS) == []


def test_labels_make_room_when_the_window_narrows(visit):
    page = visit("?known=1890,1903,1916")
    page.locator(".annotation-text").nth(2).wait_for()
    page.set_viewport_size({"width": 800, "height": 1100})
    page.wait_for_function("document.querySelector('.js-plotly-plot').layout.width < 800")
    assert page.evaluate(COLLISIONS) == []
