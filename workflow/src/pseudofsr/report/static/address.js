// The target, the pinned model and the open sections, kept in the address: #target=0.1&step=40&open=findings

/** Returns the function that writes the present state into the address. */
function startAddress(report, explorer) {
  const folds = [...document.querySelectorAll(".fold")];
  const isOwnPage = window.parent === window; // a notebook's frame has no address of its own

  function present() {
    const { answer, step } = explorer.state;
    const open = folds.filter((fold) => fold.open).map((fold) => fold.id);
    const parts = [...(step === answer.step ? [] : [`step=${step}`]), ...(open.length ? [`open=${open}`] : [])];
    return parts.length || answer.target !== report.mainTarget ? `#${[`target=${answer.target}`, ...parts].join("&")}` : "";
  }

  function write(method) {
    if (!isOwnPage || isPrinting() || present() === location.hash) return;
    try {
      history[method](null, "", present() || location.href.split("#")[0]);
    } catch {
      // Some addresses, such as data: ones, cannot be changed. The page works without.
    }
  }

  function reveal(place) {
    place.closest(".fold")?.setAttribute("open", "");
    fitFrame();
    place.scrollIntoView();
  }

  function read() {
    const given = new URLSearchParams(location.hash.slice(1));
    const at = (target) => report.answers.find((each) => each.target === target);
    const asked = at(Number(given.get("target") ?? report.mainTarget));
    const step = /^\d+$/.test(given.get("step")) ? Number(given.get("step")) : undefined;
    explorer.show(asked ?? at(report.mainTarget), step);
    byId("bad-address").hidden = Boolean(asked);
    byId("bad-address").textContent = asked
      ? ""
      : `This report has no target ${given.get("target")}, so it opened at ${report.mainTarget}. To get another, add it to the analysis's targets.`;
    for (const fold of folds) fold.open = (given.get("open") ?? "").split(",").includes(fold.id);
    const anchor = location.hash && byId(location.hash.slice(1));
    if (anchor) reveal(anchor);
    write("replaceState");
  }

  const record = () => write("pushState");
  for (const fold of folds) fold.addEventListener("toggle", record);
  addEventListener("popstate", read);
  // Following a link within the page would lose the target.
  addEventListener("click", (event) => {
    const link = event.target.closest("a[href^='#']");
    if (!link) return;
    event.preventDefault();
    reveal(byId(link.getAttribute("href").slice(1)));
  });
  read();
  return record;
}
