// Charts over the lambda grid, as SVG. The x value is -log10(lambda), so models grow rightwards.

const INK = "#1c2733";
const MUTED = "#566270";
const FAINT = "#c5cbd3";
const GRID = "#eef0f3";
const BLUE = "#0072b2";
const GREEN = "#009e73";
const FONT = { "font-family": "Arial, 'Liberation Sans', sans-serif", "font-size": 12 };
const LAMBDA_LABEL = "Penalty λ (log scale)";
const SAVED_WIDTH = 700;

/**
 * A chart that follows its container's width. `content()` is asked at every redraw for:
 *   steps   how many steps to show, from the first
 *   range   [low, high] of the y axis
 *   lines   [{values, colour, width, dashed, opacity, name}], drawn in order, with a gap at each null
 *   bands   [{low, high, colour}]
 *   levels  y values to mark with a dashed line
 * `tagged` leaves room above the chart for the words of `mark`.
 */
function lambdaChart(container, lambdas, { content, ...options }) {
  const xs = lambdas.map((lambda) => -Math.log10(lambda));
  let [marked, frame, marker] = [null, null, null];

  function drawn(width, isFile = false) {
    const now = content();
    const own = frameOf(xs.slice(0, now.steps), now.range, { ...options, width, isFile });
    const parts = [axesOf(own), curvesOf(own, now), markerOf(own, marked)];
    return { own, parts };
  }

  function redraw() {
    const { own, parts } = drawn(container.clientWidth || SAVED_WIDTH); // a folded chart has no width
    [frame, marker] = [own, parts[2]];
    const viewBox = `0 0 ${own.width} ${own.height}`;
    container.replaceChildren(svgElement("svg", { viewBox, ...FONT }, ...parts));
  }

  redraw();
  new ResizeObserver(() => {
    // Not at once, as a redraw changes the height that is being observed.
    if (container.clientWidth && container.clientWidth !== frame.width) requestAnimationFrame(redraw);
  }).observe(container);
  return {
    redraw,
    height: options.height,
    saved: () => drawn(SAVED_WIDTH, true).parts,
    stepAt(event) {
      const box = container.getBoundingClientRect();
      const gaps = frame.across.map((x) => Math.abs(x - ((event.clientX - box.left) * frame.width) / box.width));
      return gaps.indexOf(Math.min(...gaps)) + 1;
    },
    mark(step, words) {
      marked = { step, words };
      marker.replaceWith((marker = markerOf(frame, marked)));
    },
  };
}

/** Where things go, in pixels. */
function frameOf(xs, [low, high], options) {
  const { width, height, tagged, xLabel } = options;
  const box = { left: 60, right: width - 10, top: tagged ? 26 : 8, bottom: height - (xLabel ? 40 : 6) };
  const margin = 0.015 * (xs.at(-1) - xs[0]) || 0.3;
  const [first, last] = [xs[0] - margin, xs.at(-1) + margin];
  const x = (value) => rounded(box.left + ((value - first) / (last - first)) * (box.right - box.left));
  const y = (value) => rounded(box.bottom - ((value - low) / (high - low)) * (box.bottom - box.top));
  return { ...options, ...box, first, last, low, high, x, y, across: xs.map(x) };
}

function rounded(pixels) {
  return Math.round(10 * pixels) / 10;
}

function axesOf({ left, right, top, bottom, first, last, low, high, x, y, xLabel, yLabel }) {
  const text = (words, attributes) => svgElement("text", { "text-anchor": "middle", ...attributes }, words);
  const parts = [svgElement("rect", { class: "area", x: left, y: top, width: right - left, height: bottom - top, fill: "none" })];
  for (const tick of lambdaTicks(first, last, right - left)) {
    parts.push(svgElement("path", { d: `M${x(tick)} ${top}V${bottom}`, stroke: GRID }));
    if (xLabel) parts.push(text(formatTick(10 ** -tick), { x: x(tick), y: bottom + 16 }));
  }
  for (const tick of evenTicks(low, high, (bottom - top) / 26)) {
    parts.push(svgElement("path", { d: `M${left} ${y(tick)}H${right}`, stroke: GRID }));
    parts.push(text(formatTick(tick), { x: left - 5, y: y(tick) + 4, "text-anchor": "end" }));
  }
  if (xLabel) parts.push(text(xLabel, { x: (left + right) / 2, y: bottom + 34 }));
  parts.push(text(yLabel, { transform: `translate(14 ${(top + bottom) / 2}) rotate(-90)` }));
  return svgElement("g", { fill: MUTED }, ...parts);
}

function curvesOf(frame, { lines, bands = [], levels = [] }) {
  const pointsOf = (values) => frame.across.map((x, at) => values[at] !== null && `${x} ${frame.y(values[at])}`);
  const parts = bands.map(({ low, high, colour }) => {
    const points = [...pointsOf(low), ...pointsOf(high).reverse()].filter(Boolean).join(" ");
    return svgElement("polygon", { points, fill: colour, "fill-opacity": 0.19 });
  });
  for (const level of levels) {
    const d = `M${frame.left} ${frame.y(level)}H${frame.right}`;
    parts.push(svgElement("path", { d, ...strokeOf({ colour: MUTED, width: 1, dashed: true }) }));
    const beside = { x: frame.right, y: frame.y(level) - 4, fill: MUTED, "text-anchor": "end" };
    if (levels.length === 1) parts.push(svgElement("text", beside, `Target ${level}`));
  }
  for (const line of lines) {
    const points = pointsOf(line.values);
    // A point without neighbours becomes a short dash.
    const moves = points.map((point, at) => (points[at - 1] ? `L${point}` : `M${point}${points[at + 1] ? "" : "h2"}`));
    const d = moves.filter((_, at) => points[at]).join("");
    if (d) parts.push(svgElement("path", { d, ...strokeOf(line) }));
    if (d && line.name) parts.push(nameOf(frame, line, points.findIndex(Boolean)));
  }
  return svgElement("g", { fill: "none", "stroke-linejoin": "round" }, ...parts);
}

function strokeOf({ colour, width = 2, dashed = false, opacity = 1 }) {
  return { stroke: colour, "stroke-width": width, "stroke-opacity": opacity, "stroke-dasharray": dashed ? "5 3" : "none" };
}

/** A ring where a line begins, with its name. */
function nameOf(frame, { values, name }, start) {
  const [x, y] = [frame.across[start], frame.y(values[start])];
  const ring = svgElement("circle", { cx: x, cy: y, r: 6, stroke: INK, "stroke-width": 2 });
  const top = y + 30 > frame.bottom ? y - 28 : y + 10;
  return svgElement("g", { class: "pointer" }, ring, tagOf(frame, shortened(name), x, top));
}

function markerOf(frame, marked) {
  if (!marked) return svgElement("g", {});
  const x = marked.step ? frame.across[marked.step - 1] : frame.left;
  if (x === undefined) return svgElement("g", {});
  const stroke = strokeOf({ colour: INK, width: frame.isFile ? 1 : 2, dashed: frame.isFile });
  const line = svgElement("path", { d: `M${x} ${frame.top - (frame.tagged ? 5 : 0)}V${frame.bottom}`, ...stroke });
  return svgElement("g", { class: "chosen-line" }, line, ...(frame.tagged ? [tagOf(frame, marked.words, x, 3)] : []));
}

/** Words on a dark ground, or plain in a file, as near to x as the chart's width allows. */
function tagOf(frame, words, x, y) {
  const width = textWidth(words) + 12;
  const left = rounded(Math.max(Math.min(x - width / 2, frame.width - width), 0));
  const [ink, paper] = frame.isFile ? [INK, "#ffffff"] : ["#ffffff", INK];
  const ground = svgElement("rect", { x: left, y, width, height: 19, rx: 4, fill: paper });
  return svgElement("g", {}, ground, svgElement("text", { x: left + 6, y: y + 14, fill: ink }, words));
}

const ruler = document.createElement("canvas").getContext("2d");
ruler.font = `${FONT["font-size"]}px ${FONT["font-family"]}`;

function textWidth(words) {
  return Math.ceil(ruler.measureText(words).width);
}

/** The text of an SVG file with these charts, one above the other, below a legend of {stroke, name}. */
function chartsAsFile(charts, legend = []) {
  const parts = [];
  let [x, y] = [58, legend.length ? 18 : 0];
  for (const { stroke, name } of legend) {
    const width = 26 + textWidth(name) + 14;
    if (x > 58 && x + width > SAVED_WIDTH) [x, y] = [58, y + 17];
    parts.push(svgElement("path", { d: `M${x} ${y - 4}h20`, ...strokeOf(stroke ?? { colour: FAINT }) }));
    parts.push(svgElement("text", { x: x + 26, y, fill: INK }, name));
    x += width;
  }
  y += 6;
  for (const chart of charts) {
    parts.push(svgElement("g", { transform: `translate(0 ${y})` }, ...chart.saved()));
    y += chart.height;
  }
  const size = { width: SAVED_WIDTH, height: y };
  const ground = svgElement("rect", { ...size, fill: "#ffffff" });
  const file = svgElement("svg", { ...size, viewBox: `0 0 ${SAVED_WIDTH} ${y}`, ...FONT }, ground, ...parts);
  return new XMLSerializer().serializeToString(file);
}

/** Round numbers within the range, at most about `room` of them. */
function evenTicks(low, high, room) {
  const decade = 10 ** Math.floor(Math.log10((high - low) / room));
  const step = [1, 2, 5, 10].find((times) => times * decade >= (high - low) / room) * decade;
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, at) => (first + at) * step);
}

/** Round lambdas within the range, as many as there is room to label. */
function lambdaTicks(low, high, width) {
  const room = Math.max(width / 55, 3);
  for (const multiples of [[9, 8, 7, 6, 5, 4, 3, 2, 1], [5, 2, 1], [3, 1], [1]]) {
    const ticks = [];
    for (let power = Math.floor(low); power <= high + 1; power++) {
      ticks.push(...multiples.map((multiple) => power - Math.log10(multiple)));
    }
    const shown = ticks.filter((x) => x >= low && x <= high);
    const closest = Math.min(...shown.slice(1).map((x, at) => x - shown[at]));
    if (closest >= (high - low) / room) return shown;
    if (multiples.length === 1) return shown.filter((_, at) => at % Math.ceil(shown.length / room) === 0);
  }
}

function formatTick(value) {
  const size = Math.abs(value);
  const rounded = Number(value.toPrecision(4));
  const extreme = size >= 1e5 || (size > 0 && size < 1e-4);
  return (extreme ? rounded.toExponential() : String(rounded)).replace("-", "−");
}

/** The band of `errors` standard errors around a curve, kept from `lowest` to `highest`. */
function bandAround({ mean, se }, errors, colour, lowest = -Infinity, highest = Infinity) {
  const shifted = (by) =>
    mean.map((value, at) =>
      value === null ? null : Math.min(Math.max(value + by * (se[at] ?? 0), lowest), highest),
    );
  return { low: shifted(-errors), high: shifted(errors), colour };
}

/** The range of these series over their first `steps` steps, with a margin. */
function rangeOf(series, steps) {
  let [low, high] = [Infinity, -Infinity];
  for (const value of series.flatMap((values) => values.slice(0, steps))) {
    if (value !== null) [low, high] = [Math.min(low, value), Math.max(high, value)];
  }
  if (low > high) return [0, 1];
  const margin = 0.05 * (high - low) || 0.1;
  return [low - margin, high + margin];
}

function swatch(stroke) {
  const node = element("span", "swatch");
  node.style.borderTopColor = stroke?.colour ?? FAINT;
  node.style.borderTopStyle = stroke?.dashed ? "dashed" : "solid";
  return node;
}
