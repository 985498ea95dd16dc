// The picture of the matrix, with a row and a column of equal width for each of the view's rows.
const RAMP = [[226, 237, 248], [158, 202, 225], [66, 146, 198], [8, 81, 156], [6, 35, 84]];
const ONLY_LOOPS = [200, 204, 211, 255];
const LEAST_CELL_PIXELS = 2, LABEL_PIXELS = 11, DIGIT_PIXELS = 7.5;
const canvas = byId("matrix");
const shortLabels = shortForms(contents.fixed.map(visible), 12);
byId("ramp").style.background = `linear-gradient(to right, ${RAMP.map((c) => `rgb(${c})`)})`;

function shade(share) {
  const at = Math.min(Math.max(share, 0), 0.9999) * (RAMP.length - 1), k = Math.floor(at);
  return [...RAMP[k].map((low, channel) => low + (at - k) * (RAMP[k + 1][channel] - low)), 255];
}

// Where there are more rows than `side`, neighbours share a cell. One with only loops has −1.
function densities({ rows, depth, layer }, side) {
  const bandOf = new Int32Array(levels[depth].length).fill(-1), values = new Float64Array(side * side);
  const bands = Array.from({ length: side }, () => ({ sides: [0, 0] }));
  rows.forEach((group, k) => {
    const band = bandOf[group.index] = Math.floor(k * side / rows.length);
    group.sides.forEach((n, at) => { bands[band].sides[at] += n; });
  });
  const links = linksAt(depth, layer);
  links.weights.forEach((weight, k) => {
    const r = bandOf[links.rows[k]], s = bandOf[links.columns[k]];
    const isMirrored = !contents.directed && r === s && links.rows[k] > links.columns[k];
    if (r >= 0 && s >= 0 && !isMirrored) values[r * side + s] += weight / pairsBetween(bands[r], bands[s]);
  });
  for (const index in links.loops) {
    if (bandOf[index] >= 0) values[bandOf[index] * (side + 1)] ||= -1;
  }
  return values;
}

function paintCells(view, side) {
  const values = densities(view, side), filled = values.filter((value) => value > 0).sort();
  const low = filled[Math.floor(0.02 * filled.length)], high = filled[Math.floor(0.998 * filled.length)];
  const image = new ImageData(side, side), range = Math.log(high) - Math.log(low);
  values.forEach((value, k) => {
    if (value > 0) image.data.set(shade(range ? (Math.log(value) - Math.log(low)) / range : 0.6), 4 * k);
    if (value < 0) image.data.set(ONLY_LOOPS, 4 * k);
  });
  byId("legend").style.visibility = range ? "" : "hidden";
  byId("lightest").textContent = low ? amount(low, 2) : "";
  byId("darkest").textContent = high ? amount(high, 2) : "";
  const cells = new OffscreenCanvas(side, side);
  cells.getContext("2d").putImageData(image, 0, 0);
  return cells;
}

// Every row has a label if there is room, and else every k-th.
function showLabels(rows, width) {
  const unit = width / rows.length, step = unit < LABEL_PIXELS ? Math.ceil(1.5 * LABEL_PIXELS / unit) : 1;
  const labels = (edge, textOf) => rows.flatMap((group, k) => {
    if (k % step) return [];
    const label = element("span", "", textOf(group));
    label.style[edge] = `${(k + 0.5) * unit}px`;
    return [label];
  });
  fill("row-labels", labels("top", rowLabel));
  fill("column-labels", labels("left", (group) => group.number));
  byId("column-labels").className = widest(rows, (group) => group.number) + 4 > step * unit ? "upright" : "";
}

const rowLabel = (group) => (group.label === undefined ? group.number : `${shortLabels.get(group.label)} ${group.number}`);
const widest = (rows, textOf) => DIGIT_PIXELS * rows.reduce((most, group) => Math.max(most, `${textOf(group)}`.length), 0);

// Squares on the diagonal for the groups above the rows, and lines between the kinds.
function outline({ scope, depth, rows }, pen) {
  const unit = canvas.width / rows.length;
  const squares = (group, start, thickness) => {
    for (const child of group.children.filter((each) => each.depth > depth)) {
      const length = groupsAt(depth, child).length * unit;
      pen.lineWidth = thickness * devicePixelRatio;
      if (length > 8) pen.strokeRect(start, start, length, length);
      if (thickness > 0.5) squares(child, start, thickness / 2);
      start += length;
    }
  };
  pen.strokeStyle = pen.fillStyle = "#23272e";
  squares(scope, 0, 1.6);
  rows.forEach((group, k) => {
    if (k === 0 || kindOf(group) === kindOf(rows[k - 1]) || group.kinds.length > 1) return;
    pen.fillRect(k * unit, 0, 1, canvas.width);
    pen.fillRect(0, k * unit, canvas.width, 1);
  });
}

function drawMatrix(view) {
  const { rows, depth, layer } = view, frame = byId("frame"), plot = byId("plot");
  const left = Math.min(widest(rows, rowLabel), 110) + 8, top = widest(rows, (group) => group.number) + 12;
  const room = Math.min(frame.clientWidth - left, isNarrow.matches ? 520 : frame.clientHeight - top, 160 * rows.length);
  const width = Math.floor(Math.max(room, 100));
  Object.assign(plot.style, { width: `${width}px`, height: `${width}px`, margin: `${top}px 0 0 ${left}px` });
  plot.style.setProperty("--label-width", `${left}px`);
  canvas.width = canvas.height = Math.round(width * devicePixelRatio);
  const between = depth ? `groups of level ${depth}` : "blocks";
  byId("matrix-title").textContent = `Links between ${between}${inLayer(layer)}`;
  if (rows.length === 0) return;
  const pen = canvas.getContext("2d"), side = Math.min(rows.length, Math.floor(width / LEAST_CELL_PIXELS));
  byId("unit").textContent = `${WEIGHT_UNIT} per pair of nodes${side < rows.length ? "; neighbouring rows share a shade" : ""}`;
  pen.imageSmoothingEnabled = false;
  pen.drawImage(paintCells(view, side), 0, 0, canvas.width, canvas.width);
  outline(view, pen);
  showLabels(rows, width);
}

// Lays an element over one row, one column or one cell of n × n. A row of −1 hides it.
function overlay(id, n, { row, column }) {
  const span = (at) => (at === undefined ? ["0", "100%"] : [`${100 * at / n}%`, `${100 / n}%`]);
  const [top, height] = span(row), [left, width] = span(column);
  Object.assign(byId(id).style, { top, height, left, width });
  byId(id).hidden = row < 0 || column < 0;
}

function markInMatrix({ rows }, group) {
  const at = rows.length > 1 ? rows.indexOf(group) : -1;
  overlay("chosen-row", rows.length, { row: at });
  overlay("chosen-column", rows.length, { column: at });
}
