// Bring each section of the report to life.

/** One chart per screening, all on one scale. */
function drawScreenings(report) {
  const steps = report.lambdas.length;
  const bands = report.curves.map((curve) => bandAround(curve, report.band, BLUE, 0, 1));
  const series = [...bands.map((band) => band.high), ...report.curves.flatMap((curve) => curve.draws)];
  const range = [0, Math.min(Math.max(rangeOf(series, steps)[1], ...report.targets, 0.1), 1)];
  document.querySelectorAll(".screening").forEach((card, at) => {
    const { mean, draws } = report.curves[at];
    const lines = [
      ...draws.map((values) => ({ values, colour: MUTED, width: 0.8, opacity: 0.33 })),
      { values: mean, colour: BLUE, width: 2.5 },
    ];
    const content = () => ({ steps, range, lines, bands: [bands[at]], levels: report.targets });
    const options = { height: 240, content, xLabel: LAMBDA_LABEL, yLabel: "Estimated FSR" };
    const chart = lambdaChart(card.querySelector(".chart"), report.lambdas, options);
    const name = card.querySelector("h4").textContent;
    offerPicture(card.querySelector(".save"), `the screening ${name}`, () => [`${report.name}-${name}`, chartsAsFile([chart])]);
  });
}

function offerDownloads(report, state) {
  const table = button("CSV", () => downloadFindings(report, state.answer));
  table.ariaLabel = "Download the findings as CSV";
  byId("save-findings").append(table);
  offerPicture(byId("save-findings"), "the findings", async () => {
    const { target, downloads } = state.answer;
    return [`${report.name}-findings-${target}`, (await uncompressed(downloads)).figure];
  });
  for (const cluster of document.querySelectorAll(".cluster")) offerMembers(report, cluster);
  for (const image of document.querySelectorAll(".drawing img")) {
    const [place, name] = [element("figcaption", "save"), fileName(image.alt)];
    image.after(place);
    offerPicture(place, image.alt, () => [`${report.name}-${name}`, new TextDecoder().decode(bytesOf(image.src.split(",")[1]))]);
  }
}

let openedForPrinting = null;

function isPrinting() {
  return openedForPrinting !== null;
}

/** Paper gets every fold and every row, and the screen then returns to what it showed. */
function printWhole(showVariables) {
  function setPrinting(wanted) {
    if (wanted === isPrinting()) return;
    const folds = openedForPrinting ?? [...document.querySelectorAll("details:not([open])")];
    folds.forEach((fold) => (fold.open = wanted));
    openedForPrinting = wanted ? folds : null;
    showVariables(wanted);
  }
  addEventListener("beforeprint", () => setPrinting(true));
  addEventListener("afterprint", () => setPrinting(false));
  matchMedia("print").addEventListener("change", ({ matches }) => setPrinting(matches));
}

/** In a notebook, the frame grows with the folds that are opened. */
function fitFrame() {
  if (window.frameElement?.srcdoc) frameElement.style.height = `${document.documentElement.offsetHeight + 2}px`;
}

const report = readReport(byId("report-data"));
const explorer = startExplorer(report, () => recordAddress());
const recordAddress = startAddress(report, explorer);
printWhole(startVariableTable(report, explorer));
drawScreenings(report);
offerDownloads(report, explorer.state);
for (const each of document.querySelectorAll("[data-copies]")) each.addEventListener("click", copyParagraph);
new ResizeObserver(() => requestAnimationFrame(fitFrame)).observe(document.body);
