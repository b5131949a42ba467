// The three charts, the target slider and the keys, which together choose a model.

const LAMBDA_LABEL = "Penalty λ (log scale)";

function startExplorer(report) {
  const lastStep = report.lambdas.length;
  const stepsAtTargets = report.targets.map((target) => stepForTarget(report, target));
  const earlySteps = Math.min(Math.max(Math.ceil(1.5 * Math.max(...stepsAtTargets)), 20), lastStep);
  const [frame, zoom, slider, typed] = ["charts", "zoom", "target-slider", "target-number"].map(byId);
  const state = { target: 0, step: 0, byTarget: true, hovered: null, traced: null };
  const stepsShown = () => (zoom.checked ? earlySteps : lastStep);

  function addChart(id, height, content, xLabel) {
    const options = { height, content, xLabel, group: "explorer", onHover: hover };
    const chart = lambdaChart(byId(id), report.lambdas, options);
    chart.area.addEventListener("click", (event) => chooseStep(chart.stepAt(event)));
    return chart;
  }
  const pathChart = addChart("path-chart", 290, pathContent(report, state, stepsShown));
  const fsrLabel = report.cv ? undefined : LAMBDA_LABEL;
  const fsrChart = addChart("fsr-chart", 160, fsrContent(report, state, stepsShown), fsrLabel);
  const charts = [pathChart, fsrChart];
  if (report.cv) charts.push(addChart("cv-chart", 160, cvContent(report, stepsShown), LAMBDA_LABEL));

  function describe() {
    const previewing = state.hovered !== null && state.hovered !== state.step;
    const chosen = state.byTarget ? `Chosen for target FSR ${state.target}` : "Chosen by you";
    const model = modelAt(report, previewing ? state.hovered : state.step);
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
    if (state.step > stepsShown()) zoom.click();
    charts.forEach((chart) => chart.mark(state.step));
    const { size, label } = modelAt(report, state.step);
    frame.ariaValueNow = state.step;
    frame.ariaValueText = `Step ${state.step}: ${counted(size, "variable")}, FSR ${formatRate(label)}`;
    describe();
  }

  /** `source` is the input that the user is editing, which must be left as it is. */
  function chooseTarget(target, source) {
    state.target = target;
    for (const input of [slider, typed]) if (input !== source) input.value = target;
    fsrChart.redraw();
    chooseStep(stepForTarget(report, target), true);
  }

  for (const input of [slider, typed]) {
    input.addEventListener("input", () => {
      if (input.value !== "" && input.validity.valid) chooseTarget(Number(input.value), input);
    });
  }
  for (const button of document.querySelectorAll("[data-target]")) {
    button.addEventListener("click", () => {
      chooseTarget(Number(button.dataset.target));
      byId("explore").scrollIntoView();
      frame.focus({ preventScroll: true });
    });
  }
  frame.addEventListener("keydown", (event) => {
    const moves = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1, Home: -lastStep, End: lastStep };
    if (!(event.key in moves) || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    chooseStep(state.step + moves[event.key]);
  });
  zoom.addEventListener("change", () => {
    charts.forEach((chart) => chart.redraw());
    if (state.step > stepsShown()) chooseStep(earlySteps);
  });
  zoom.parentElement.hidden = earlySteps === lastStep;
  byId("download").addEventListener("click", () => downloadModel(report, modelAt(report, state.step)));

  showLegend(report.paths);
  chooseTarget(report.targets[Math.floor((report.targets.length - 1) / 2)]);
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
