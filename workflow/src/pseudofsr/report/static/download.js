// Tables as CSV files, and pictures as SVG and PNG.

const BYTE_ORDER_MARK = "\ufeff"; // without it, Excel does not read a CSV file as UTF-8
const PNG_SCALE = 300 / 96; // 300 dpi
const MOST_PIXELS = 16_000; // on a side of a canvas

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
  const text = csvText(`variable,label,role,coefficient,step,lambda,fsr,fsr_se${added}`, rows);
  // Scripts read this file too, and some take the mark for a letter, so plain ASCII goes without.
  const mark = /\P{ASCII}/u.test(text) ? BYTE_ORDER_MARK : "";
  save(`${report.name}-step-${model.step}.csv`, new Blob([mark, text], { type: "text/csv" }));
}

async function downloadFindings(report, { target, downloads }) {
  const { rows } = await uncompressed(downloads);
  const text = csvText(["target", ...report.findingColumns].join(","), rows.map((row) => [target, ...row]));
  save(`${report.name}-findings-${target}.csv`, new Blob([BYTE_ORDER_MARK, text], { type: "text/csv" }));
}

/** A list with one name on each line is what tools for gene sets take. */
function offerMembers(report, cluster) {
  const { columns, rows } = JSON.parse(cluster.dataset.members);
  const name = `${report.name}-${fileName(cluster.dataset.name)}`;
  const names = rows.map(([variable]) => `${variable.replace(/[\r\n]+/g, " ")}\n`);
  const list = button("List", () => save(`${name}.txt`, new Blob(names, { type: "text/plain" })));
  const table = button("CSV", () => save(`${name}.csv`, new Blob([BYTE_ORDER_MARK, csvText(columns.join(","), rows)], { type: "text/csv" })));
  list.ariaLabel = `Download the names in the ${cluster.dataset.name}, one on each line`;
  table.ariaLabel = `Download the members of the ${cluster.dataset.name} as CSV`;
  cluster.querySelector(".card-head .save").append(list, table);
}

function fileName(text) {
  return text.toLowerCase().replace(/\W+/g, "-");
}

function csvText(header, rows) {
  return [header, ...rows.map((row) => row.map(csvCell).join(","))].map((line) => `${line}\r\n`).join("");
}

function csvCell(value) {
  if (typeof value !== "string") return value ?? "";
  // A spreadsheet would run such text as a formula.
  const text = /^[=+\-@\t\r]/.test(value) ? `'${value}` : value;
  return `"${text.replaceAll('"', '""')}"`;
}

/** Add a button for each format. `picture()` gives the file's name without its ending, and the SVG's text. */
function offerPicture(place, description, picture) {
  const formats = { SVG: (svg) => new Blob([svg], { type: "image/svg+xml" }), PNG: pngOf };
  for (const [format, convert] of Object.entries(formats)) {
    const own = button(format, async () => {
      const [name, svg] = await picture();
      save(`${name}.${format.toLowerCase()}`, await convert(svg));
    });
    own.ariaLabel = `Download ${description} as ${format}`;
    place.append(own);
  }
}

async function pngOf(svg) {
  const image = new Image();
  image.src = `data:image/svg+xml;charset=utf-8,${encodeURIComponent(svg)}`;
  await image.decode();
  const scale = Math.min(PNG_SCALE, MOST_PIXELS / image.height);
  const canvas = element("canvas");
  [canvas.width, canvas.height] = [Math.round(scale * image.width), Math.round(scale * image.height)];
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
  return new Promise((resolve) => canvas.toBlob(resolve));
}

function save(name, blob) {
  const link = element("a");
  link.href = URL.createObjectURL(blob);
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
