// The chosen model as a CSV file.

function downloadModel(report, model) {
  const shared = [model.step, model.lambda, model.fsr, model.se];
  if (model.calibrated) shared.push(model.calibrated.fsr);
  const hasClasses = report.classes.length > 1;
  const numbers = (each) => [each.value, ...shared, ...(hasClasses ? [each.class] : [])];
  const rows = model.coefficients.map((each) => {
    const { variable, label, always } = each.path;
    return [variable, label, always ? "always" : "selected", ...numbers(each)];
  });
  for (const each of model.intercepts) rows.push([each.name, "", "intercept", ...numbers(each)]);
  const added = `${model.calibrated ? ",fsr_calibrated" : ""}${hasClasses ? ",class" : ""}`;
  const header = `variable,label,role,coefficient,step,lambda,fsr,fsr_se${added}`;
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
