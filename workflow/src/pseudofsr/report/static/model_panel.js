// The panel that describes one model.

const MOST_COEFFICIENTS = 100;

/** `onTrace` gets the variable whose row the pointer is on, or null. */
function showModel(model, origin, onTrace) {
  const withError = ({ fsr, se }) =>
    fsr === null ? "no estimate" : formatRate(fsr) + (se === null ? "" : ` (s.e. ${formatRate(se)})`);
  const texts = {
    origin,
    size: model.size ? counted(model.size, "variable") : "Nothing selected",
    step: model.step || "0, the empty model",
    lambda: formatNumber(model.lambda),
    fsr: withError(model),
    calibrated: model.calibrated ? withError(model.calibrated) : "",
    more: model.coefficients.length > MOST_COEFFICIENTS ? `The first ${MOST_COEFFICIENTS}. The CSV has all.` : "",
  };
  for (const [key, text] of Object.entries(texts)) byId(`model-${key}`).textContent = text;

  const rows = model.coefficients.slice(0, MOST_COEFFICIENTS).map(({ path, class: ofClass, value }) => {
    const name = element("td", "", swatch(path.stroke), element("span", "name", path.variable));
    if (ofClass !== null) name.append(" ", element("span", "label", ofClass));
    if (path.always) name.append(" ", element("span", "label", "always in"));
    const values = [value, value * path.scale].map(formatNumber);
    const row = element("tr", "", name, ...values.map((text) => element("td", "number", text)));
    row.title = path.label;
    row.onmouseenter = () => onTrace(path);
    row.onmouseleave = () => onTrace(null);
    return row;
  });
  byId("model-rows").replaceChildren(...rows);
  byId("model-rows").parentElement.hidden = !rows.length;
}
