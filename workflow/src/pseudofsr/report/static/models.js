// The models on the path. Steps count from 1, and step 0 is the empty model.

function readReport(script) {
  const report = JSON.parse(script.textContent);
  const rows = new Map(report.variables.map((row) => [row.position, row]));
  report.deciding = report.calibrated ?? report.curves[0];
  report.name = script.dataset.name;
  report.paths = report.paths.map((path) => {
    const byClass = path.coefficients.map((run) => unpack(run, report.lambdas.length));
    const effects = byClass[0].map((_, step) => effectOf(byClass.map((values) => values[step])));
    const standardised = effects.slice(1).map((value) => value * path.scale);
    return { ...rows.get(path.position), title: path.title, stroke: path.stroke, scale: path.scale, byClass, standardised };
  });
  return report;
}

/** As LassoPath.effects: the coefficient, or the largest gap between those of the classes. */
function effectOf(coefficients) {
  return coefficients.length === 1 ? coefficients[0] : Math.max(...coefficients) - Math.min(...coefficients);
}

/** A variable's coefficients from step 0, out of the base64 doubles that cover its non-zero run. */
function unpack({ firstStep, packed }, steps) {
  const bytes = new DataView(bytesOf(packed).buffer);
  const coefficients = new Array(steps + 1).fill(0);
  for (let at = 0; 8 * at < bytes.byteLength; at++) {
    coefficients[firstStep + at] = bytes.getFloat64(8 * at, true);
  }
  return coefficients;
}

function modelAt(report, step) {
  const at = (values) => values[step - 1] ?? null;
  const members = report.paths.filter((path) => !path.always && path.byClass.some((values) => values[step]));
  return {
    step,
    members,
    lambda: at(report.lambdas),
    size: at(report.sizes) ?? 0,
    fsr: at(report.curves[0].mean),
    se: at(report.curves[0].se),
    label: at(report.deciding.mean),
    calibrated: report.calibrated && { fsr: at(report.calibrated.mean), se: at(report.calibrated.se) },
    intercepts: report.intercepts.map((each) => ({ ...each, value: each.values[step] })),
    coefficients: report.paths
      .flatMap((path) => path.byClass.map((values, at) => ({ path, class: report.classes[at], value: values[step] })))
      .filter(({ value }) => value !== 0),
  };
}
