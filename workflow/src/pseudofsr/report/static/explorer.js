// The charts of the path, the target control and the keys, which together choose a model.

const LAMBDA_LABEL = "Penalty λ (log scale)";

function startExplorer(report) {
  const lastStep = report.lambdas.length;
  const furthest = Math.max(...report.choices.map((choice) => choice.step));
  const earlySteps = Math.min(Math.max(Math.ceil(1.5 * furthest), 30), lastStep);
  const [frame, whole, targets] = ["charts", "whole", "targets"].map(byId);
  const state = { target: 0, step: 0, byTarget: true, hovered: null, traced: null };
  const stepsShown = () => (whole.checked ? lastStep : earlySteps);

  function addChart(id, height, content, options) {
    const shared = { height, content, group: "explorer", onHover: hover };
    const chart = lambdaChart(byId(id), report.lambdas, { ...shared, ...options });
    chart.area.addEventListener("click", (event) => chooseStep(chart.stepAt(event)));
    return chart;
  }
  const pathChart = addChart("path-chart", 215, pathContent(report, state, stepsShown), {
    yLabel: report.classes.length > 1 ? "Gap between classes per SD" : "Coefficient per SD",
    tagged: true,
  });
  const fsrChart = addChart("fsr-chart", 145, fsrContent(report, state, stepsShown), {
    xLabel: LAMBDA_LABEL,
    yLabel: report.calibrated ? "Calibrated FSR" : "Estimated FSR",
  });
  const charts = [pathChart, fsrChart];
  if (report.cv) charts.push(addChart("cv-chart", 340, cvContent(report, stepsShown), { xLabel: LAMBDA_LABEL }));

  function describe() {
    const previewing = state.hovered !== null && state.hovered !== state.step;
    const chosen = state.byTarget ? `Chosen for target FSR ${state.target}` : "Chosen by you";
    const model = modelAt(report, previewing ? state.hovered : state.step);
    const label = model.label === null ? "unknown" : model.label.toFixed(2);
    const words = model.size ? `${counted(model.size, "variable")}, FSR ${label}` : "Nothing selected";
    charts.forEach((chart) => chart.mark(model.step, words));
    showModel(model, previewing ? "Under the pointer; click to choose" : chosen, trace);
  }

  function hover(step) {
    if (step === state.hovered) return;
    state.hovered = step;
    describe();
  }

  function trace(path) {
    state.traced = path;
    pathChart.redraw();
  }

  function chooseStep(step, byTarget = false) {
    Object.assign(state, { step: Math.min(Math.max(step, 0), lastStep), byTarget, hovered: null });
    if (state.step > stepsShown()) whole.click();
    const { size, label } = modelAt(report, state.step);
    frame.ariaValueNow = state.step;
    frame.ariaValueText = `Step ${state.step}: ${counted(size, "variable")}, FSR ${formatRate(label)}`;
    describe();
  }

  function followTarget() {
    const number = targets.querySelector(":checked").value;
    for (const part of document.querySelectorAll("[data-answer]")) part.hidden = part.dataset.answer !== number;
    state.target = report.choices[number].target;
    fsrChart.redraw();
    chooseStep(report.choices[number].step, true);
  }

  // Unlike "change", this also returns from a model that the reader chose to the same target's.
  targets.addEventListener("click", (event) => event.target.matches("input") && followTarget());
  frame.addEventListener("keydown", (event) => {
    const moves = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1, Home: -lastStep, End: lastStep };
    if (!(event.key in moves) || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    chooseStep(state.step + moves[event.key]);
  });
  whole.addEventListener("change", () => {
    charts.forEach((chart) => chart.redraw());
    if (state.step > stepsShown()) chooseStep(earlySteps);
  });
  whole.parentElement.hidden = earlySteps === lastStep;
  byId("download").addEventListener("click", () => downloadModel(report, modelAt(report, state.step)));

  showLegend(report.paths);
  followTarget();
}

function pathContent(report, state, stepsShown) {
  // A line is drawn only where it is off zero, or the axis would be a smear of every colour.
  const offZero = ({ standardised: values }) =>
    values.map((value, at) => (value || values[at - 1] || values[at + 1] ? value : null));
  const grey = report.paths.filter((path) => !path.stroke);
  const named = report.paths.filter((path) => path.stroke).reverse();
  const lines = [
    ...grey.map((path) => ({ values: offZero(path), colour: FAINT, width: 1 })),
    { values: report.lambdas.map(() => 0), colour: MUTED, width: 1 },
    ...named.map((path) => ({ values: offZero(path), ...path.stroke })),
  ];
  const ranges = {};
  return () => {
    const [steps, path] = [stepsShown(), state.traced];
    const traced = path ? [{ values: offZero(path), colour: path.stroke?.colour ?? INK, width: 4.5 }] : [];
    ranges[steps] ??= rangeOf(lines.map((line) => line.values), steps);
    return { steps, range: ranges[steps], lines: [...lines, ...traced] };
  };
}

function fsrContent(report, state, stepsShown) {
  const band = bandAround(report.deciding, report.band, BLUE, 0, 1);
  const lines = [{ values: report.deciding.mean, colour: BLUE }];
  if (report.calibrated) lines.unshift({ values: report.curves[0].mean, colour: MUTED, dashed: true });
  return () => {
    const top = Math.max(rangeOf([band.high], stepsShown())[1], 1.05 * state.target, 0.1);
    const range = [0, Math.min(top, 1)];
    return { steps: stepsShown(), range, lines, bands: [band], levels: [state.target] };
  };
}

function cvContent(report, stepsShown) {
  const band = bandAround(report.cv, 1, GREEN);
  const lines = [{ values: report.cv.mean, colour: GREEN }];
  return () => {
    const range = rangeOf([band.low, band.high], stepsShown());
    return { steps: stepsShown(), range, lines, bands: [band] };
  };
}

function showLegend(paths) {
  const named = paths.filter((path) => path.stroke);
  const entry = (stroke, text) => element("li", "", swatch(stroke), element("span", "name", text));
  const entries = named.map((path) => entry(path.stroke, path.variable));
  if (paths.length > named.length) entries.push(entry(null, counted(paths.length - named.length, "other")));
  byId("legend").replaceChildren(...entries);
}
