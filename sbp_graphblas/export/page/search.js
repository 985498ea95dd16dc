// Finding nodes, blocks and groups, whatever the case, accents, punctuation and order of the words.
const MOST_FOUND = 40;
// Unicode does not take these apart into a plain letter and a mark.
const PLAIN_LETTERS = {
  ß: "ss", æ: "ae", œ: "oe", ø: "o", ł: "l", đ: "d", ð: "d", þ: "th", ħ: "h", ı: "i", ŧ: "t", ŋ: "n", ĸ: "k",
  ə: "e", ɛ: "e", ɔ: "o", ɓ: "b", ɗ: "d", ƙ: "k", ƴ: "y", ƒ: "f", ς: "σ",
};
const SPECIAL_LETTER = new RegExp(`[${Object.keys(PLAIN_LETTERS).join("")}]`, "g");
const searchBox = byId("search");
let plainIds;

// Plain lower-case words with single spaces between them.
function plain(text) {
  const letters = text.normalize("NFKD").toLowerCase().replace(/[\p{M}\p{Cf}'’ʼʻ]/gu, "");
  return letters.replace(SPECIAL_LETTER, (letter) => PLAIN_LETTERS[letter]).replace(/[^\p{L}\p{N}]+/gu, " ").trim();
}

// A function that grades a name: 0 if it is the query, up to 3 if it merely holds its words, or else undefined.
function grader(query) {
  const words = plain(query).split(" ").filter(Boolean), joined = words.join(""), sorted = [...words].sort().join(" ");
  return (name, plainName) => {
    if (name === query) return 0;
    if (words.length === 0) return name.includes(query) ? 3 : undefined;
    const letters = plainName.replaceAll(" ", "");
    if (!words.every((word) => letters.includes(word))) return undefined;
    if (letters.length === joined.length && (letters === joined || plainName.split(" ").sort().join(" ") === sorted)) return 1;
    return words.every((word) => ` ${plainName}`.includes(` ${word}`)) ? 2 : 3;
  };
}

// A group's number must be given whole, so that "block 2" does not find block 21.
function groupsNamed(query) {
  const text = plain(query), words = text.match(/\d+|[^\d ]+/g) ?? [], level = text.match(/level ?(\d+)/);
  const rest = (level ? text.replace(level[0], "") : text).match(/\d+/g);
  if (rest?.length !== 1) return [];
  return levels.flat().filter((group) => group.number === Number(rest[0]) && (!level || group.depth === Number(level[1])) &&
    words.every((word) => group.name.toLowerCase().split(" ").includes(word)));
}

// Groups and node numbers, the best matches first.
function matchesOf(query) {
  const grade = grader(query), byGrade = [[], [], [], []];
  for (const block of blocks) {
    if (block.label !== undefined) byGrade[grade(block.label, plain(block.label))]?.push(block);
  }
  (plainIds ??= nodes.ids.map(plain)).forEach((plainId, node) => byGrade[grade(nodes.ids[node], plainId)]?.push(node));
  byGrade[1] = byGrade[1].concat(groupsNamed(query).filter((group) => !byGrade.some((list) => list.includes(group))));
  return byGrade.flat();
}

function search() {
  const query = searchBox.value.trim();
  byId("found").hidden = !query;
  if (!query) return fill("found", []);
  const matches = matchesOf(query);
  const rows = matches.slice(0, MOST_FOUND).map((match) => (typeof match === "number"
    ? row(visible(nodes.ids[match]), `in ${blockOf(match).name.toLowerCase()}`, { address: nodeAddress(match) })
    : row(titleOf(match), count(match.size, "node"), { address: match.address })));
  const found = matches.length > rows.length ? `The first ${rows.length} of ${written(matches.length)}` : written(matches.length);
  const among = isPartial ? ` among the ${count(nodes.ids.length, "listed node")}` : "";
  fill("found", [...rows, Object.assign(element("p", "note", `${matches.length ? found : "Nothing"} found${among}`), { role: "status" })]);
}

// On a touch screen, focus in the box would keep the keyboard over what was found.
function closeSearch() {
  (isTouched.matches ? byId("name") : searchBox).focus({ preventScroll: true });
  byId("found").hidden = true;
}

searchBox.oninput = searchBox.onfocus = searchBox.onclick = search;
searchBox.onkeydown = (event) => {
  if (event.isComposing || !["Enter", "ArrowDown"].includes(event.key)) return;
  event.preventDefault();
  search();
  byId("found").querySelector("a")?.[event.key === "Enter" ? "click" : "focus"]();
};
byId("found").onclick = (event) => event.target.closest("a") && closeSearch();
byId("found").onkeydown = (event) => {
  if (event.key === "Escape") closeSearch();
  else if (event.key === "ArrowUp" && event.target === byId("found").firstChild) searchBox.focus();
  else stepAmongLinks("found", event);
};
for (const type of ["pointerdown", "focusin"]) {
  document.addEventListener(type, (event) => {
    if (!event.target.closest?.(".finder")) byId("found").hidden = true;
  });
}
