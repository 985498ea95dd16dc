// The block matrix of one group's blocks, with a row and a column of equal width for each.
const RAMP = [[226, 237, 248], [158, 202, 225], [66, 146, 198], [8, 81, 156], [6, 35, 84]];
const MOST_PIXELS = 1500;
const canvas = byId("matrix");
const cellRows = Int32Array.from(contents.cells.rows, (k) => levels[0][k].first);
const cellColumns = Int32Array.from(contents.cells.columns, (k) => levels[0][k].first);
byId("ramp").style.background = `linear-gradient(to right, ${RAMP.map((c) => `rgb(${c})`)})`;

function shade(share) {
  const at = Math.min(Math.max(share, 0), 0.9999) * (RAMP.length - 1), k = Math.floor(at);
  return [...RAMP[k].map((low, channel) => low + (at - k) * (RAMP[k + 1][channel] - low)), 255];
}

// Where there are more blocks than pixels, neighbouring blocks share one.
function densities(group, side) {
  const n = group.end - group.first, pixel = (place) => Math.floor((place - group.first) * side / n);
  const sizes = new Float64Array(side), values = new Float64Array(side * side);
  for (let place = group.first; place < group.end; place++) sizes[pixel(place)] += blocks[place].size;
  contents.cells.weights.forEach((weight, k) => {
    const r = pixel(cellRows[k]), s = pixel(cellColumns[k]);
    if (r >= 0 && r < side && s >= 0 && s < side) values[r * side + s] += weight / (sizes[r] * sizes[s]);
  });
  return values;
}

function paintCells(group, side) {
  const values = densities(group, side), filled = values.filter((value) => value > 0).sort();
  const low = filled[Math.floor(0.02 * filled.length)], high = filled[Math.floor(0.998 * filled.length)];
  const image = new ImageData(side, side);
  values.forEach((value, k) => {
    if (value > 0) image.data.set(shade(high > low ? Math.log(value / low) / Math.log(high / low) : 0.6), 4 * k);
  });
  byId("lightest").textContent = low ? Number(low.toPrecision(2)) : "";
  byId("darkest").textContent = high ? Number(high.toPrecision(2)) : "";
  const cells = new OffscreenCanvas(side, side);
  cells.getContext("2d").putImageData(image, 0, 0);
  return cells;
}

function drawMatrix(group, chosen) {
  const n = group.end - group.first, frame = byId("frame");
  const width = Math.max(Math.min(frame.clientWidth, frame.clientHeight), 100);
  canvas.style.width = canvas.style.height = `${width}px`;
  canvas.width = canvas.height = Math.round(width * devicePixelRatio);
  if (n === 0) return;
  const pen = canvas.getContext("2d"), unit = canvas.width / n;
  pen.imageSmoothingEnabled = unit < 1;
  pen.drawImage(paintCells(group, Math.min(n, MOST_PIXELS)), 0, 0, canvas.width, canvas.width);
  const span = (part) => [(part.first - group.first) * unit, (part.end - part.first) * unit];
  const outline = (parts, thickness) => {
    for (const part of parts.filter((each) => each.children.length)) {
      const [start, length] = span(part);
      pen.lineWidth = thickness * devicePixelRatio;
      if (length > 8) pen.strokeRect(start, start, length, length);
      if (thickness > 0.5) outline(part.children, thickness / 2);
    }
  };
  pen.strokeStyle = "#e8590c";
  outline(group.children, 1.6);
  if (chosen !== group) {
    const [start, length] = span(chosen);
    pen.lineWidth = devicePixelRatio;
    pen.strokeRect(0, start, canvas.width, length);
    pen.strokeRect(start, 0, length, canvas.width);
  }
}

function placesAt(event, group) {
  const box = canvas.getBoundingClientRect(), n = group.end - group.first;
  const place = (offset) => group.first + Math.min(Math.max(Math.floor(n * offset / box.width), 0), n - 1);
  return [place(event.clientY - box.top), place(event.clientX - box.left)];
}

function describeCell(row, column) {
  const k = cellRows.findIndex((r, at) => r === row && cellColumns[at] === column);
  const isTwice = row === column && !contents.directed;
  const ends = `${blocks[row].name} ${contents.directed ? "to" : "and"} ${blocks[column].name.toLowerCase()}`;
  if (k < 0) return `${ends}: ${contents.cells.nLeftOut ? "little or no weight" : "no edge"}`;
  return `${ends}: weight ${contents.cells.weights[k].toLocaleString("en")}${isTwice ? ", counted at both ends" : ""}`;
}
