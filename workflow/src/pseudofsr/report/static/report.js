// Bring each section of the report to life.

/** One chart per screening, all on one scale. */
function drawScreenings(report) {
  const steps = report.lambdas.length;
  const bands = report.curves.map((curve) => bandAround(curve, report.band, BLUE, 0, 1));
  const series = [...bands.map((band) => band.high), ...report.curves.flatMap((curve) => curve.draws)];
  const range = [0, Math.min(Math.max(rangeOf(series, steps)[1], ...report.targets, 0.1), 1)];
  document.querySelectorAll(".screening-chart").forEach((container, at) => {
    const { mean, draws } = report.curves[at];
    const lines = [
      ...draws.map((values) => ({ values, colour: `${MUTED}55`, width: 0.8 })),
      { values: mean, colour: BLUE, width: 2.5 },
    ];
    const content = () => ({ steps, range, lines, bands: [bands[at]], levels: report.targets });
    lambdaChart(container, report.lambdas, { height: 240, content, xLabel: LAMBDA_LABEL, yLabel: "Estimated FSR" });
  });
}

/** A link into a fold opens it, and so does printing. */
function openFoldsOnDemand() {
  for (const link of document.querySelectorAll("a[href^='#']")) {
    link.addEventListener("click", () => (byId(link.hash.slice(1)).closest(".fold").open = true));
  }
  addEventListener("beforeprint", () => document.querySelectorAll("details").forEach((fold) => (fold.open = true)));
}

const report = readReport(byId("report-data"));
startExplorer(report);
startVariableTable(report);
drawScreenings(report);
openFoldsOnDemand();
