// The searchable, sortable table of variables, and the search beside the path.

const FIRST_ROWS = 15;
const MORE_ROWS = 100;

/** Returns a function that shows every listed row, for printing, or else the usual number. */
function startVariableTable(report, explorer) {
  const [table, boxes] = [byId("variable-table"), [byId("search"), byId("find")]];
  const headings = [...table.querySelectorAll("[data-key]")];
  const collator = new Intl.Collator("en", { numeric: true });
  const view = { key: report.isRanked ? "probability" : "entry_order", direction: report.isRanked ? -1 : 1, rows: FIRST_ROWS };
  const listed = report.variables.map(searchable);
  let [found, query, unpacking] = [listed, "", null];

  function compare(first, second) {
    const [a, b] = [first[view.key], second[view.key]];
    if (a === null || b === null) return (a === null) - (b === null); // blanks go last either way
    return view.direction * (typeof a === "string" ? collator.compare(a, b) : a - b);
  }

  function show(isWhole = false) {
    const isExact = (row) => Boolean(query) && (row.plainName === query || row.plainLabel === query);
    found = [...found].sort((first, second) => isExact(second) - isExact(first) || compare(first, second));
    const shown = isWhole ? [...listed].sort(compare) : found.slice(0, view.rows);
    table.tBodies[0].replaceChildren(...shown.map((row) => variableRow(row, report.calibrated, showOnPath)));
    byId("more-variables").hidden = shown.length === found.length;
    byId("variable-count").textContent = found.length
      ? `Showing ${shown.length.toLocaleString("en")} of ${counted(found.length, "variable")}`
      : "No variable matches.";
    const order = view.direction > 0 ? "ascending" : "descending";
    for (const heading of headings) heading.ariaSort = heading.dataset.key === view.key ? order : null;
  }

  function pointTo(row, others = 0) {
    explorer.pointTo(row?.position);
    const link = Object.assign(element("a", "", counted(others, "other")), { href: "#variables" });
    const words = row ? [describeVariable(row), ...(others ? [" Also matching: ", link, "."] : [])] : ["No variable matches."];
    byId("pointed").replaceChildren(...words);
    byId("pointed").hidden = !row && !query;
  }

  function showOnPath(row) {
    pointTo(row);
    byId("paper").scrollIntoView();
  }

  const everyVariable = () => (unpacking ??= unlistedRows(report).then((rows) => listed.concat(rows)));
  async function search({ target: box }) {
    const rows = await everyVariable();
    boxes.find((other) => other !== box).value = box.value;
    query = plain(box.value);
    found = query ? rows.filter((row) => row.plainName.includes(query) || row.plainLabel.includes(query)) : listed;
    show();
    pointTo(query ? found[0] : undefined, found.length - 1);
  }

  for (const heading of headings) {
    heading.addEventListener("click", () => {
      view.direction = heading.dataset.key === view.key ? -view.direction : 1;
      view.key = heading.dataset.key;
      show();
    });
  }
  for (const box of boxes) {
    box.addEventListener("focus", everyVariable);
    box.addEventListener("input", search);
  }
  byId("more-variables").addEventListener("click", () => {
    view.rows += MORE_ROWS;
    show();
  });
  show();
  return show;
}

async function unlistedRows({ unlisted }) {
  const { names, labels, probabilities } = await uncompressed(unlisted.columns);
  return names.map((variable, at) =>
    searchable({
      variable,
      label: labels[at],
      probability: probabilities?.[at],
      sign: null,
      entry_order: null,
      lowest_fsr: null,
      lowest_fsr_calibrated: null,
      screened_share: 0,
    }),
  );
}

function searchable(row) {
  return Object.assign(row, { plainName: plain(row.variable), plainLabel: plain(row.label) });
}

function describeVariable(row) {
  const name = row.label ? `${row.variable} (${row.label})` : row.variable;
  if (row.always) return `${name} is in every model.`;
  const place = row.entry_order ? `is number ${row.entry_order} to enter, at λ = ${formatNumber(row.entry_lambda)}` : "never enters the path";
  return `${name} ${place}.${row.probability === undefined ? "" : ` Its probability is ${formatChance(row.probability)}.`}`;
}

function variableRow(row, calibrated, onClick) {
  const own = Object.assign(button(row.variable, () => onClick(row)), { className: "name" });
  const name = element("td", "", own, " ", element("span", "label", row.label));
  const cells = [
    ...(row.probability === undefined ? [] : [row.always ? MISSING : formatChance(row.probability)]),
    { 1: "+", "-1": "−" }[row.sign] ?? "",
    row.always ? "always in" : (row.entry_order ?? "never"),
    formatRate(row.lowest_fsr),
    ...(calibrated ? [formatRate(row.lowest_fsr_calibrated)] : []),
    row.screened_share === null ? MISSING : `${Math.round(100 * row.screened_share)}%`,
  ];
  return element("tr", "", name, ...cells.map((text) => element("td", "number", text)));
}

/** Text without case, accents, hyphens or spaces, so that "cafe" finds "Café" and "IL-6" finds "IL6". */
function plain(text) {
  return text.normalize("NFD").replace(/[\p{M}\s-]/gu, "").toLowerCase();
}
