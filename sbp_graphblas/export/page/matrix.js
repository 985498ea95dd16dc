// The picture of the matrix, whose rows are equally high and whose columns are equally wide.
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

// The groups of the rows and of the columns. Both are those listed, unless no edge joins any two of
// them, as in one side of a bipartite graph. Then the other axis has the groups that they link with.
function axesOf(scope, depth, listed) {
  const { rows, columns } = linksAt(depth, 0), own = new Set(listed.map((group) => group.index));
  const partners = (ends, others) => {
    const indices = new Set(others.filter((_, k) => own.has(ends[k])));
    return groupsAt(depth, root).filter((group) => indices.has(group.index));
  };
  if (scope !== root && !linksOf(scope, 0).inside) {
    const targets = partners(rows, columns), sources = partners(columns, rows);
    if (targets.length) return { rows: listed, columns: targets };
    if (sources.length) return { rows: sources, columns: listed };
  }
  return { rows: listed, columns: listed };
}

// Where there are more groups than `most`, neighbours share a band of cells.
function bandsOf(groups, depth, most) {
  const bandOf = new Int32Array(levels[depth].length).fill(-1);
  const bands = Array.from({ length: Math.min(groups.length, most) }, () => ({ sides: [0, 0] }));
  groups.forEach((group, k) => {
    const band = bandOf[group.index] = Math.floor(k * bands.length / groups.length);
    group.sides.forEach((n, at) => { bands[band].sides[at] += n; });
  });
  return { bands, bandOf };
}

// A cell with only loops has −1.
function densities({ depth, layer }, down, across) {
  const width = across.bands.length, values = new Float64Array(down.bands.length * width);
  const links = linksAt(depth, layer);
  links.weights.forEach((weight, k) => {
    const r = down.bandOf[links.rows[k]], s = across.bandOf[links.columns[k]];
    const isMirrored = !contents.directed && down.bands[r] === across.bands[s] && links.rows[k] > links.columns[k];
    if (r >= 0 && s >= 0 && !isMirrored) values[r * width + s] += weight / pairsBetween(down.bands[r], across.bands[s]);
  });
  if (down !== across) return values; // There is no diagonal.
  for (const index in links.loops) {
    if (down.bandOf[index] >= 0) values[down.bandOf[index] * (width + 1)] ||= -1;
  }
  return values;
}

function paintCells(view, most) {
  const down = bandsOf(view.rows, view.depth, most);
  const across = view.columns === view.rows ? down : bandsOf(view.columns, view.depth, most);
  const values = densities(view, down, across), filled = values.filter((value) => value > 0).sort();
  const low = filled[Math.floor(0.02 * filled.length)], high = filled[Math.floor(0.998 * filled.length)];
  const image = new ImageData(across.bands.length, down.bands.length), range = Math.log(high) - Math.log(low);
  values.forEach((value, k) => {
    if (value > 0) image.data.set(shade(range ? (Math.log(value) - Math.log(low)) / range : 0.6), 4 * k);
    if (value < 0) image.data.set(ONLY_LOOPS, 4 * k);
  });
  byId("legend").style.visibility = range ? "" : "hidden";
  byId("lightest").textContent = low ? amount(low, 2) : "";
  byId("darkest").textContent = high ? amount(high, 2) : "";
  const cells = new OffscreenCanvas(image.width, image.height);
  cells.getContext("2d").putImageData(image, 0, 0);
  return cells;
}

// Every group has a label if there is room, and else every k-th. Returns the room for each.
function showLabels(id, groups, width, edge, textOf) {
  const unit = width / groups.length, step = unit < LABEL_PIXELS ? Math.ceil(1.5 * LABEL_PIXELS / unit) : 1;
  fill(id, groups.flatMap((group, k) => {
    if (k % step) return [];
    const label = element("span", "", textOf(group));
    label.style[edge] = `${(k + 0.5) * unit}px`;
    return [label];
  }));
  return step * unit;
}

const rowLabel = (group) => (group.label === undefined ? group.number : `${shortLabels.get(group.label)} ${group.number}`);
const columnLabel = (group) => group.number;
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
  const { rows, columns, depth, layer } = view, frame = byId("frame"), plot = byId("plot");
  const left = Math.min(widest(rows, rowLabel), 110) + 8, top = widest(columns, columnLabel) + 12;
  const longest = Math.max(rows.length, columns.length);
  const room = Math.min(frame.clientWidth - left, isNarrow.matches ? 520 : frame.clientHeight - top, 160 * longest);
  const width = Math.floor(Math.max(room, 100));
  Object.assign(plot.style, { width: `${width}px`, height: `${width}px`, margin: `${top}px 0 0 ${left}px` });
  plot.style.setProperty("--label-width", `${left}px`);
  canvas.width = canvas.height = Math.round(width * devicePixelRatio);
  const between = depth ? `groups of level ${depth}` : "blocks";
  byId("matrix-title").textContent = `Links ${rows === columns ? "between" : "with other"} ${between}${inLayer(layer)}`;
  if (rows.length === 0) return;
  const pen = canvas.getContext("2d"), most = Math.floor(width / LEAST_CELL_PIXELS);
  byId("unit").textContent = `${WEIGHT_UNIT} per pair of nodes${most < longest ? "; neighbours share a shade" : ""}`;
  pen.imageSmoothingEnabled = false;
  pen.drawImage(paintCells(view, most), 0, 0, canvas.width, canvas.width);
  if (rows === columns) outline(view, pen);
  showLabels("row-labels", rows, width, "top", rowLabel);
  const apart = showLabels("column-labels", columns, width, "left", columnLabel);
  byId("column-labels").className = widest(columns, columnLabel) + 4 > apart ? "upright" : "";
}

// Lays an element over one row, one column or one cell. It is hidden if the matrix lacks that.
function overlay(id, { rows, columns }, { row, column }) {
  const span = (groups, group) =>
    (group === undefined ? ["0", "100%"] : [`${100 * groups.indexOf(group) / groups.length}%`, `${100 / groups.length}%`]);
  const [top, height] = span(rows, row), [left, width] = span(columns, column);
  Object.assign(byId(id).style, { top, height, left, width });
  byId(id).hidden = (row !== undefined && !rows.includes(row)) || (column !== undefined && !columns.includes(column));
}

function markInMatrix(view, group) {
  const marked = view.listed.length > 1 ? group : null;
  overlay("chosen-row", view, { row: marked });
  overlay("chosen-column", view, { column: marked });
}
