// Small helpers for writing into the page. Strings always become text, never markup.

const MISSING = "–";

function byId(id) {
  return document.getElementById(id);
}

function element(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children);
  return node;
}

function svgElement(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [key, value] of Object.entries(attributes)) node.setAttribute(key, value);
  // Control characters would make a downloaded SVG invalid.
  node.append(...children.map((child) => (typeof child === "string" ? child.replace(/\p{Cc}/gu, " ") : child)));
  return node;
}

function button(text, onClick) {
  const node = element("button", "", text);
  node.type = "button";
  node.addEventListener("click", onClick);
  return node;
}

function formatNumber(value) {
  if (value === null) return MISSING;
  const size = Math.abs(value);
  const whole = size >= 100 && size < 1e7;
  return (whole ? Math.round(value).toLocaleString("en") : value.toPrecision(3)).replace("-", "−");
}

function formatRate(value) {
  return value === null ? MISSING : value.toFixed(3);
}

function counted(number, noun) {
  return `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;
}

/** Draws cannot show that anything is certain, or impossible. */
function formatChance(value) {
  if (value > 0.99) return ">0.99";
  return value < 0.01 ? "<0.01" : value.toFixed(2);
}

function joined(names) {
  return new Intl.ListFormat("en-GB").format(names);
}

/** Both ends stay, as the dummies of one column differ at the end. */
function shortened(name, longest = 28) {
  const letters = [...name];
  return letters.length > longest ? `${letters.slice(0, longest - 11).join("")}…${letters.slice(-10).join("")}` : name;
}

function bytesOf(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return bytes;
}

/** The value of gzipped JSON in base 64. */
function uncompressed(base64) {
  return new Response(new Blob([bytesOf(base64)]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}
