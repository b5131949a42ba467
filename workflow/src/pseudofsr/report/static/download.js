// The chosen model as a CSV file.

function downloadModel(report, model) {
  const shared = [model.step, model.lambda, model.fsr, model.se];
  if (model.calibrated) shared.push(model.calibrated.fsr);
  const rows = model.paths.map((path) => {
    const role = path.always ? "always" : "selected";
    return [path.variable, path.label, role, path.coefficients[model.step], ...shared];
  });
  for (const [name, value] of model.intercepts) rows.push([name, "", "intercept", value, ...shared]);
  const header = `variable,label,role,coefficient,step,lambda,fsr,fsr_se${model.calibrated ? ",fsr_calibrated" : ""}`;
  const lines = [header, ...rows.map((row) => row.map(csvCell).join(","))];

  const link = element("a");
  link.href = URL.createObjectURL(new Blob([`${lines.join("\r\n")}\r\n`], { type: "text/csv" }));
  link.download = `${report.name}-step-${model.step}.csv`;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

function csvCell(value) {
  if (typeof value !== "string") return value ?? "";
  // A spreadsheet would run such text as a formula.
  const text = /^[=+\-@\t\r]/.test(value) ? `'${value}` : value;
  return `"${text.replaceAll('"', '""')}"`;
}
