// The part of the address after # names a place: a group, or a node in its block.
const nodeAddress = (node) => `#node=${encodeURIComponent(nodes.ids[node])}`;

function decoded(text) {
  try {
    return decodeURIComponent(text);
  } catch {
    return text; // A typed address may have a bare %.
  }
}

// An address that names nothing gives all nodes, and a `problem` to tell the reader.
function placeAt(address) {
  const lost = (problem) => ({ group: root, problem: `${problem} It shows all nodes instead.` });
  if (address.length <= 1) return { group: root };
  if (address.startsWith("#node=")) {
    const id = decoded(address.slice("#node=".length)), node = nodes.ids.indexOf(id);
    if (node >= 0) return { group: blockOf(node), node };
    return lost(`This page ${isPartial ? "lists" : "has"} no node “${visible(id)}”.`);
  }
  const [, level = "0", number] = address.match(/^#(?:block|level=(\d+)&group)=(\d+)$/) ?? [];
  if (number === undefined) return lost(`This page cannot read the address “${visible(decoded(address))}”.`);
  const group = levels[Number(level)]?.find((each) => each.number === Number(number));
  if (group) return { group };
  return lost(`This page has no ${Number(level) ? `group ${number} at level ${level}` : `block ${number}`}.`);
}
