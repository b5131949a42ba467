// Charts over the lambda grid, on uPlot. The x value is -log10(lambda), so models grow rightwards.

const INK = "#1c2733";
const MUTED = "#566270";
const FAINT = "#c5cbd3";
const BLUE = "#0072b2";
const GREEN = "#009e73";
const AXIS_FONT = "12px system-ui, sans-serif";

/**
 * Draw a chart that follows its container's width. `content()` is asked at every redraw for:
 *   steps   how many steps to show, from the first
 *   range   [low, high] of the y axis
 *   lines   [{values, colour, width, dashed}], drawn in order, with a gap at each null
 *   bands   [{low, high, colour}]
 *   levels  y values to mark with a dashed line
 * `tagged` leaves room above the chart for the words of `mark`.
 * `onHover` gets the step under the pointer, or null. Charts of one `group` share their cursor.
 */
function lambdaChart(container, lambdas, { height, content, xLabel, yLabel, group, onHover, tagged }) {
  const xs = lambdas.map((lambda) => -Math.log10(lambda));
  const axis = { stroke: MUTED, font: AXIS_FONT, labelFont: AXIS_FONT, grid: { stroke: "#eef0f3", width: 1 } };
  const tag = element("span");
  const marker = element("div", "chosen-line", ...(tagged ? [tag] : []));
  const width = () => container.clientWidth || 300; // a folded chart has none
  let markedStep = 0;

  function xRange() {
    const last = xs[content().steps - 1];
    const margin = 0.015 * (last - xs[0]) || 0.3;
    return [xs[0] - margin, last + margin];
  }

  function placeMarker() {
    const [low, high] = xRange();
    const along = markedStep ? `${(100 * (xs[markedStep - 1] - low)) / (high - low)}%` : "0%";
    marker.style.left = along;
    marker.style.setProperty("--along", along);
  }

  const options = {
    width: width(),
    height,
    padding: [tagged ? 26 : 8, 16, xLabel ? 0 : 4, 0],
    legend: { show: false },
    cursor: {
      show: Boolean(onHover),
      y: false,
      points: { show: false },
      drag: { x: false, y: false },
      sync: { key: group },
    },
    scales: { x: { time: false, range: xRange }, y: { range: () => content().range } },
    axes: [
      {
        ...axis,
        label: xLabel,
        labelSize: 18,
        size: xLabel ? 28 : 6,
        ticks: { size: 4 },
        splits: (chart, _, low, high) => lambdaTicks(low, high, container.clientWidth),
        values: (_, ticks) => ticks.map((x) => (xLabel ? formatTick(10 ** -x) : "")),
      },
      {
        ...axis,
        label: yLabel,
        labelSize: 16,
        size: 52,
        space: 26,
        ticks: { show: false },
        values: (_, ticks) => ticks.map(formatTick),
      },
    ],
    // uPlot would keep a series object for each of 1,000 paths; painting them at once is quicker.
    series: [{}, { paths: () => null, points: { show: false } }],
    hooks: {
      draw: [(chart) => paint(chart, xs, content()), placeMarker],
      setCursor: [({ cursor }) => onHover?.(cursor.idx === null ? null : cursor.idx + 1)],
    },
  };
  const chart = new uPlot(options, [xs, xs], container);
  chart.over.append(marker);
  new ResizeObserver(() => chart.setSize({ width: width(), height })).observe(container);
  return {
    area: chart.over,
    stepAt: (event) => chart.posToIdx(event.clientX - chart.over.getBoundingClientRect().left) + 1,
    redraw: () => chart.setData([xs, xs]),
    mark(step, words) {
      markedStep = step;
      tag.textContent = words;
      placeMarker();
    },
  };
}

function paint(chart, xs, { lines, bands = [], levels = [] }) {
  const { ctx, bbox } = chart;
  const across = xs.map((x) => chart.valToPos(x, "x", true));
  const up = (value) => chart.valToPos(value, "y", true);

  function stroke({ colour, width = 2, dashed = false }, points) {
    ctx.strokeStyle = colour;
    ctx.lineWidth = width * uPlot.pxRatio;
    ctx.setLineDash(dashed ? [5 * uPlot.pxRatio, 3 * uPlot.pxRatio] : []);
    ctx.beginPath();
    points.forEach((point, at) => point && ctx[points[at - 1] ? "lineTo" : "moveTo"](...point));
    if (points.length === 1 && points[0]) ctx.arc(...points[0], ctx.lineWidth, 0, 2 * Math.PI);
    ctx.stroke();
  }
  const pointsOf = (values) => values.map((value, at) => value !== null && [across[at], up(value)]);

  ctx.save();
  ctx.beginPath();
  ctx.rect(bbox.left, bbox.top - 2, bbox.width, bbox.height + 4);
  ctx.clip();
  ctx.lineJoin = "round";
  for (const { low, high, colour } of bands) {
    ctx.fillStyle = `${colour}30`;
    ctx.beginPath();
    const outline = [...pointsOf(low), ...pointsOf(high).reverse()].filter(Boolean);
    outline.forEach((point) => ctx.lineTo(...point));
    ctx.fill();
  }
  for (const level of levels) {
    const ends = [bbox.left, bbox.left + bbox.width].map((x) => [x, up(level)]);
    stroke({ colour: MUTED, width: 1, dashed: true }, ends);
  }
  for (const line of lines) stroke(line, pointsOf(line.values));
  ctx.restore();
}

/** Round lambdas within the range, as many as there is room to label. */
function lambdaTicks(low, high, width) {
  const room = Math.max((width - 70) / 55, 3);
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
