// A click or Enter stretches a box of the flame graph to the full width. Escape, or the top box, goes back.
(() => {
  const NARROWEST = 0.05;
  const graph = document.getElementById("flame-graph");
  if (!graph) return;

  const boxes = [...graph.querySelectorAll("svg")].map((element) => {
    /** @type {(name: string) => number} */
    const number = (name) => parseFloat(element.getAttribute(name) ?? "0");
    return { element, x: number("x"), width: number("width"), bottom: number("y") + number("height"), parent: number("data-parent") };
  });

  /** @type {(chosen: number) => void} */
  const zoom = (chosen) => {
    const callers = new Set();
    for (let index = chosen; index > 0; index = boxes[index].parent) callers.add(boxes[index].parent);
    const inside = new Set([chosen]);
    const scale = 100 / (boxes[chosen].width || 1);
    let height = 0;
    // A caller always comes before what it calls.
    boxes.forEach((box, index) => {
      if (inside.has(box.parent)) inside.add(index);
      const isCaller = callers.has(index);
      const isShown = isCaller || (inside.has(index) && box.width * scale >= NARROWEST);
      box.element.setAttribute("display", isShown ? "inline" : "none");
      box.element.setAttribute("opacity", isCaller ? "0.55" : "1");
      box.element.setAttribute("x", `${isCaller ? 0 : (box.x - boxes[chosen].x) * scale}%`);
      box.element.setAttribute("width", `${isCaller ? 100 : box.width * scale}%`);
      if (isShown) height = Math.max(height, box.bottom);
    });
    graph.setAttribute("height", String(height));
  };

  boxes.forEach(({ element }, index) => {
    element.addEventListener("click", () => zoom(index));
    element.addEventListener("keydown", (event) => event.key === "Enter" && zoom(index));
  });
  document.addEventListener("keydown", (event) => event.key === "Escape" && zoom(0));
})();
