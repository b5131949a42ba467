// The panel beside the path, which describes one model.

const MOST_IN_PASSING = 100; // coefficients, while the pointer moves

/** `onTrace` gets the variable whose row the pointer is on, or null. */
function showModel(model, origin, isPreview, onTrace) {
  const error = (se) => (se === null ? "" : ` (s.e. ${se < 0.0005 ? "<0.001" : formatRate(se)})`);
  const withError = ({ fsr, se }) => (fsr === null ? "no estimate" : formatRate(fsr) + error(se));
  const shown = model.coefficients.slice(0, isPreview ? MOST_IN_PASSING : undefined);
  const texts = {
    origin,
    size: model.size ? counted(model.size, "variable") : "Nothing selected",
    step: model.step,
    lambda: formatNumber(model.lambda),
    fsr: withError(model),
    calibrated: model.calibrated ? withError(model.calibrated) : "",
    more: "",
  };
  for (const [key, text] of Object.entries(texts)) byId(`model-${key}`).textContent = text;

  const rows = shown.map(({ path, class: ofClass, value }) => {
    const name = element("td", "", swatch(path.stroke), element("span", "name", path.variable));
    if (ofClass !== null) name.append(" ", element("span", "label", ofClass));
    if (path.always) name.append(" ", element("span", "label", "always in"));
    if (path.title !== path.variable) name.append(element("span", "label about", path.label));
    const values = [value, value * path.scale].map(formatNumber);
    const row = element("tr", "", name, ...values.map((text) => element("td", "number", text)));
    row.title = path.label;
    row.onmouseenter = () => onTrace(path);
    row.onmouseleave = () => onTrace(null);
    return row;
  });
  byId("model-rows").replaceChildren(...rows);
  byId("model-rows").parentElement.hidden = !rows.length;
  const list = byId("model-rows").closest(".scrolls");
  if (list.scrollHeight > list.clientHeight) byId("model-more").textContent = `${isPreview ? "Pin it and scroll" : "Scroll"} for the rest.`;
}
