// A group's members: their list, the card of one of them, and all of them as text.
const FIRST_MEMBERS = 15;
const fixedNodes = new Set(nodes.fixed);
const DEGREE_UNIT = contents.weighted ? "weighted degree" : "degree";

function showMembers(group) {
  const members = membersOf(group), nMissing = group.size - members.length;
  const memberRow = (node) => {
    const values = [amount(nodes.degrees[node]), ...nodes.scores.map((scores) => scores[node].toFixed(2))];
    const tags = [nBlocksIn(group) > 1 && blockOf(node).name, fixedNodes.has(node) && "fixed"].filter(Boolean);
    const made = row(visible(nodes.ids[node]), values.join(" · "), { address: nodeAddress(node) });
    tags.forEach((tag) => made.firstChild.after(element("span", "tag", tag)));
    made.classList.add("member");
    return made;
  };
  const status = Object.assign(element("span", "note"), { role: "status" });
  fill("take", [
    button(`Copy ${count(members.length, nMissing ? "listed member" : "member")}`, "action", async () => {
      status.textContent = await copyMembers(members);
    }),
    button("Download", "action", () => { status.textContent = downloadMembers(members, group); }),
    status,
  ]);
  fill("members", [
    heading("Members", [DEGREE_UNIT, ...contents.scores].join(" · ")),
    foldedList(members, FIRST_MEMBERS, memberRow, (n) => `${written(members.length - n)} more`),
    nMissing ? element("p", "note", `The other ${written(nMissing)} are not in this page.`) : "",
  ]);
}

// A node that was asked for has a card of its own, and keeps its true place in the list.
function showNode(node) {
  byId("node").hidden = node === undefined;
  markCurrent("members", node === undefined ? "" : nodeAddress(node));
  if (node === undefined) return;
  const block = blockOf(node), degree = nodes.degrees[node], degrees = membersOf(block).map((each) => nodes.degrees[each]);
  const isTied = degrees.indexOf(degree) < degrees.lastIndexOf(degree);
  const figures = [
    `${DEGREE_UNIT} ${amount(degree)}`,
    `${isTied ? "joint " : ""}rank ${written(degrees.indexOf(degree) + 1)} of ${written(block.size)} in ${block.name.toLowerCase()}`,
    ...contents.scores.map((name, k) => `${name} ${nodes.scores[k][node].toFixed(2)}`),
    fixedNodes.has(node) && `fixed to ${block.label}`,
  ];
  fill("node", [element("strong", "", visible(nodes.ids[node])), element("p", "", figures.filter(Boolean).join(" · "))]);
}

// An id that would not make exactly one line is quoted.
function linesOf(members) {
  const line = (id) => (/^$|[\n\v\f\r\x85\u2028\u2029]/.test(id) ? visible(id) : id);
  return members.map((node) => `${line(nodes.ids[node])}\n`).join("");
}

async function copyMembers(members) {
  try {
    await navigator.clipboard.writeText(linesOf(members));
    return `Copied ${count(members.length, "id")}.`;
  } catch {
    return "The browser does not allow copying here. Use Download.";
  }
}

function downloadMembers(members, group) {
  const address = URL.createObjectURL(new Blob([linesOf(members)], { type: "text/plain;charset=utf-8" }));
  const download = `${group.name.toLowerCase().replaceAll(" ", "-")}.txt`;
  Object.assign(link(address, ""), { download }).click();
  setTimeout(() => URL.revokeObjectURL(address), 60_000);
  return `${download} has ${count(members.length, "id")}.`;
}
