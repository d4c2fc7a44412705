// Gives what is hard to read in the drawing: writing that overlaps, and a wire through writing that is not its own.
(() => {
  const labels = [...document.querySelectorAll('#map [data-node] text, #map [data-link] text, #map .tag, #map .dr text')]
    .filter((label) => label.textContent)
    .map((label) => ({ name: label.textContent, box: label.getBoundingClientRect(), isMark: label.matches('.dr text') }));
  const covers = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1 && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 2;
  const faults = labels.flatMap((one, at) => labels.slice(at + 1).filter((other) => covers(one.box, other.box)).map((other) => `${one.name} / ${other.name}`));
  for (const wire of document.querySelectorAll('#map [data-port]')) {
    const [path, own] = [wire.firstChild, wire.dataset.port.split(' ')];
    const matrix = path.getScreenCTM();
    const [from, to] = [0, path.getTotalLength()].map((length) => path.getPointAtLength(length).matrixTransform(matrix));
    const points = Array.from({ length: 50 }, (_, at) => ({ x: from.x + ((to.x - from.x) * at) / 49, y: from.y + ((to.y - from.y) * at) / 49 }));
    for (const { name, box } of labels.filter((label) => !label.isMark && !own.includes(label.name))) {
      if (points.some(({ x, y }) => x > box.left && x < box.right && y > box.top + 2 && y < box.bottom - 2)) faults.push(`${name} / ${own}`);
    }
  }
  return faults;
})();
