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
