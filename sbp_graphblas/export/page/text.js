// Numbers and names as the page writes them.
const { format: written } = new Intl.NumberFormat("en", { maximumFractionDigits: 10 });
const count = (n, noun) => `${written(n)} ${noun}${n === 1 ? "" : "s"}`;
const sum = (values) => values.reduce((total, value) => total + value, 0);

// Four digits, or all those before the point, with ≈ if that leaves any out.
function amount(value, digits = 4) {
  if (value >= Number.MAX_VALUE) return ">1e+308";
  const isPlain = value === 0 || (value >= 1e-4 && value < 1e15);
  const rounded = isPlain && value >= 10 ** digits ? Math.round(value) : Number(value.toPrecision(digits));
  const text = isPlain ? written(rounded) : rounded.toExponential();
  return Math.abs(rounded - value) > 2 * Number.EPSILON * value ? `≈${text}` : text;
}

function percent(share) {
  if (share > 0 && share < 0.001) return "<0.1%";
  if (share > 0.999 && share < 1) return ">99.9%";
  return `${(100 * share).toFixed(share % 1 ? 1 : 0)}%`;
}

const UNSEEN = /[\p{Cc}\u00ad\u200b\u200e\u200f\u2028-\u202e\u2060\u2066-\u2069\ufeff]/gu;

// A name that is empty, or has characters that would not show, is quoted with those spelled out.
function visible(name) {
  if (name && name === name.trim() && name.search(UNSEEN) < 0) return name;
  return JSON.stringify(name).replace(UNSEEN, (c) => `\\u${c.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

// A map from each name to a short form, which keeps the part that tells it from the others.
function shortForms(names, most) {
  const sorted = [...new Set(names)].sort(), uses = new Map();
  const forms = sorted.map((name, k) => {
    const letters = [...name];
    if (letters.length <= most) return name;
    const differsAt = (other = "") => [...other, ""].findIndex((letter, at) => letter !== letters[at]);
    const at = Math.max(differsAt(sorted[k - 1]), differsAt(sorted[k + 1]));
    const start = at < most - 4 ? 0 : Math.min(at - Math.floor(most / 2), letters.length - most);
    return `${start ? "…" : ""}${letters.slice(start, start + most).join("")}${start + most < letters.length ? "…" : ""}`;
  });
  forms.forEach((form) => uses.set(form, (uses.get(form) ?? 0) + 1));
  return new Map(sorted.map((name, k) => [name, uses.get(forms[k]) > 1 ? name : forms[k]]));
}
