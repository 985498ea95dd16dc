// Reading the matrix's cells, by mouse, keyboard or touch.
const STEPS = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };
const isTouched = matchMedia("(pointer: coarse)");
let cursor = null; // the two groups of the cell that is being read

function showCursor() {
  if (!view.rows.includes(cursor?.[0]) || !view.columns.includes(cursor[1])) cursor = null;
  overlay("cursor", view, { row: cursor && cursor[0], column: cursor?.[1] });
  if (!cursor) {
    const how = isTouched.matches ? "Tap a cell to read it." : "Point at a cell or use the arrow keys. Click or Enter opens its row.";
    return fill("cell", [element("span", "note", contents.directed ? `Links run from row to column. ${how}` : how)]);
  }
  const [source, target] = cursor, [from, to] = cursor.map((group) => link(group.address, "", titleOf(group)));
  const ends = source === target ? ["Inside ", from] : [from, contents.directed ? " to " : " and ", to];
  fill("cell", [...ends, ": ", element("span", "", describeLink(source, target, view.layer))]);
}

function moveCursor(row, column) {
  const nearest = (groups, at) => groups[Math.min(Math.max(at, 0), groups.length - 1)];
  const cell = [nearest(view.rows, row), nearest(view.columns, column)];
  if (view.rows.length === 0 || cell.every((group, end) => group === cursor?.[end])) return;
  cursor = cell;
  showCursor();
}

// The first step lands on the chosen group's own cell.
function stepCursor([down, right]) {
  if (!cursor) return moveCursor(view.rows.indexOf(place.group), view.columns.indexOf(place.group));
  moveCursor(view.rows.indexOf(cursor[0]) + down, view.columns.indexOf(cursor[1]) + right);
}

function pointCursor(event) {
  const box = canvas.getBoundingClientRect(), at = (groups, offset) => Math.floor(groups.length * offset / box.width);
  moveCursor(at(view.rows, event.clientY - box.top), at(view.columns, event.clientX - box.left));
}

// A finger cannot hover, so a tap only reads the cell, whose text has links to both its ends.
let isMouse = true;
canvas.onpointerdown = (event) => { isMouse = event.pointerType === "mouse"; };
canvas.onpointermove = (event) => event.pointerType === "mouse" && pointCursor(event);
canvas.onclick = (event) => {
  pointCursor(event);
  if (isMouse && cursor && !isRepeat(event)) go(cursor[0].address);
};
canvas.onfocus = () => canvas.matches(":focus-visible") && stepCursor([0, 0]);
canvas.onkeydown = (event) => {
  const n = Math.max(view.rows.length, view.columns.length), stride = event.shiftKey ? 10 : 1;
  const step = STEPS[event.key]?.map((each) => stride * each) ?? { Home: [-n, -n], End: [n, n] }[event.key];
  if (event.altKey || event.metaKey) return; // With an arrow these go back and forward.
  if (event.key === "Enter" && cursor) go(cursor[0].address);
  if (!step) return;
  event.preventDefault();
  stepCursor(step);
};
for (const each of byId("steps").children) each.onclick = () => stepCursor(STEPS[each.value]);
