// The charts of the path, the target control and the keys, which together choose a model.

/** `onChoice` is called after the reader has changed the target or the pinned model. */
function startExplorer(report, onChoice) {
  const lastStep = report.lambdas.length;
  const furthest = Math.max(...report.answers.map((answer) => answer.step));
  const earlySteps = Math.min(Math.max(Math.ceil(1.5 * furthest), 30), lastStep);
  const [frame, whole, targets] = ["charts", "whole", "targets"].map(byId);
  // `pointed` is the line that a search found, and `traced` the one whose row is under the pointer.
  const state = { answer: report.answers[0], step: 0, hovered: null, traced: null, pointed: null };
  const stepsShown = () => (whole.checked ? lastStep : earlySteps);

  function addChart(id, content, options) {
    const chart = lambdaChart(byId(id), report.lambdas, { content, ...options });
    byId(id).addEventListener("pointermove", (event) => hover(chart.stepAt(event)));
    byId(id).addEventListener("pointerleave", () => hover(null));
    byId(id).addEventListener("click", (event) => choose(state.answer, chart.stepAt(event)));
    return chart;
  }
  const pathChart = addChart("path-chart", pathContent(report, state, stepsShown), {
    height: 215,
    yLabel: report.classes.length > 1 ? "Gap between classes per SD" : "Coefficient per SD",
    tagged: true,
  });
  const fsrChart = addChart("fsr-chart", fsrContent(report, state, stepsShown), {
    height: 145,
    xLabel: LAMBDA_LABEL,
    yLabel: report.calibrated ? "Calibrated FSR" : "Estimated FSR",
  });
  const charts = [pathChart, fsrChart];
  const legend = showLegend(report.paths);
  offerPicture(byId("save-path"), "the path", () => [`${report.name}-path`, chartsAsFile([pathChart, fsrChart], legend)]);
  if (report.cv) {
    const options = { height: 300, xLabel: LAMBDA_LABEL, yLabel: byId("cv-chart").dataset.measure, tagged: true };
    const chart = addChart("cv-chart", cvContent(report, stepsShown), options);
    charts.push(chart);
    offerPicture(byId("save-cv"), "the cross-validation", () => [`${report.name}-cross-validation`, chartsAsFile([chart])]);
  }

  function describe() {
    const isPreview = state.hovered !== null && state.hovered !== state.step;
    const chosen = state.step === state.answer.step ? `Model for target ${state.answer.target}` : "Pinned model";
    const model = modelAt(report, isPreview ? state.hovered : state.step);
    charts.forEach((chart) => chart.mark(model.step, tagWords(model)));
    showModel(model, isPreview ? "Click to pin this model" : chosen, isPreview, trace);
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

  function show(answer, wanted = answer.step) {
    const step = Math.min(Math.max(wanted, 0), lastStep);
    Object.assign(state, { answer, step, hovered: null, traced: null });
    whole.checked ||= step > earlySteps;
    const model = modelAt(report, step);
    frame.ariaValueNow = step;
    frame.ariaValueText = `Step ${step}: ${tagWords(model)}`;
    charts.forEach((chart) => chart.redraw());
    showAnswer(report, answer, step === answer.step ? null : model);
    describe();
  }

  function choose(answer, step) {
    show(answer, step);
    onChoice();
  }

  // Unlike "change", this also returns from a pinned model to the same target's.
  targets.addEventListener("click", ({ target }) => target.matches("input") && choose(report.answers[target.value]));
  byId("unpin").addEventListener("click", () => choose(state.answer));
  frame.addEventListener("keydown", (event) => {
    const moves = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1, Home: -lastStep, End: lastStep };
    if (!(event.key in moves) || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    show(state.answer, state.step + moves[event.key]);
  });
  frame.addEventListener("keyup", onChoice); // once, however long a key is held
  whole.addEventListener("change", () => choose(state.answer, Math.min(state.step, stepsShown())));
  whole.parentElement.hidden = earlySteps === lastStep;
  byId("download").addEventListener("click", () => downloadModel(report, modelAt(report, state.step)));

  return {
    state,
    show,
    /** Mark a variable's line, or none. */
    pointTo(position) {
      state.pointed = report.paths.find((path) => path.position === position) ?? null;
      whole.checked ||= state.pointed?.standardised.findIndex(Boolean) >= earlySteps;
      charts.forEach((chart) => chart.redraw());
    },
  };
}

function tagWords({ size, label, members }) {
  if (!size) return "Nothing selected";
  const last = shortened(members.at(-1).variable, 20);
  const rate = `FSR ${label === null ? "unknown" : label.toFixed(2)}`;
  return size === 1 ? `${last} alone, ${rate}` : `${counted(size, "variable")}, ${rate}; last in: ${last}`;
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
    const steps = stepsShown();
    const thick = (path, name) => (path ? [{ values: offZero(path), colour: path.stroke?.colour ?? INK, width: 4.5, name }] : []);
    const traced = [...thick(state.traced), ...thick(state.pointed, state.pointed?.variable)];
    ranges[steps] ??= rangeOf(lines.map((line) => line.values), steps);
    return { steps, range: ranges[steps], lines: [...lines, ...traced] };
  };
}

function fsrContent(report, state, stepsShown) {
  const band = bandAround(report.deciding, report.band, BLUE, 0, 1);
  const lines = [{ values: report.deciding.mean, colour: BLUE }];
  if (report.calibrated) lines.unshift({ values: report.curves[0].mean, colour: MUTED, dashed: true });
  return () => {
    const top = Math.max(rangeOf([band.high], stepsShown())[1], 1.2 * state.answer.target, 0.1);
    const range = [0, Math.min(top, 1)];
    return { steps: stepsShown(), range, lines, bands: [band], levels: [state.answer.target] };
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
  const entries = named.map((path) => ({ stroke: path.stroke, name: path.variable }));
  if (paths.length > named.length) entries.push({ stroke: null, name: counted(paths.length - named.length, "other") });
  const items = entries.map(({ stroke, name }) => element("li", "", swatch(stroke), element("span", "name", name)));
  byId("legend").replaceChildren(...items);
  return entries;
}
