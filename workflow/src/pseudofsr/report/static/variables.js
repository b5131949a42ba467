// The searchable, sortable table of variables.

const FIRST_ROWS = 15;
const MORE_ROWS = 100;

function startVariableTable({ variables, calibrated }) {
  const table = byId("variable-table");
  const headings = [...table.querySelectorAll("[data-key]")];
  const collator = new Intl.Collator("en", { numeric: true });
  const searchable = new Map(variables.map((row) => [row, plain(`${row.variable} ${row.label}`)]));
  const isRanked = headings.some((heading) => heading.dataset.key === "probability");
  const view = { key: isRanked ? "probability" : "entry_order", direction: isRanked ? -1 : 1, rows: FIRST_ROWS };

  function compare(first, second) {
    const [a, b] = [first[view.key], second[view.key]];
    if (a === null || b === null) return (a === null) - (b === null); // blanks go last either way
    return view.direction * (typeof a === "string" ? collator.compare(a, b) : a - b);
  }

  function show() {
    const query = plain(byId("search").value.trim());
    const found = variables.filter((row) => searchable.get(row).includes(query)).sort(compare);
    const shown = found.slice(0, view.rows);
    table.tBodies[0].replaceChildren(...shown.map((row) => variableRow(row, calibrated)));
    byId("more-variables").hidden = shown.length === found.length;
    byId("variable-count").textContent = found.length
      ? `Showing ${shown.length} of ${counted(found.length, "variable")}`
      : "No listed variable matches.";
    const order = view.direction > 0 ? "ascending" : "descending";
    for (const heading of headings) heading.ariaSort = heading.dataset.key === view.key ? order : null;
  }

  for (const heading of headings) {
    heading.addEventListener("click", () => {
      view.direction = heading.dataset.key === view.key ? -view.direction : 1;
      view.key = heading.dataset.key;
      show();
    });
  }
  byId("search").addEventListener("input", show);
  byId("more-variables").addEventListener("click", () => {
    view.rows += MORE_ROWS;
    show();
  });
  show();
}

function variableRow(row, calibrated) {
  const name = element("td", "", element("span", "name", row.variable), " ", element("span", "label", row.label));
  const cells = [
    ...("probability" in row ? [row.always ? MISSING : formatRate(row.probability)] : []),
    { 1: "+", "-1": "−" }[row.sign] ?? "",
    row.always ? "always in" : (row.entry_order ?? "never"),
    formatRate(row.lowest_fsr),
    ...(calibrated ? [formatRate(row.lowest_fsr_calibrated)] : []),
    row.screened_share === null ? MISSING : `${Math.round(100 * row.screened_share)}%`,
  ];
  return element("tr", "", name, ...cells.map((text) => element("td", "number", text)));
}

/** Text without case or accents, so that "cafe" finds "Café". */
function plain(text) {
  return text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
}
