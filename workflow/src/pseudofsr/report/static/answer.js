// The text that follows the target and the pinned model.

const MOST_NAMED = 4; // in a sentence

/** `pinned` is a model other than the target's, or null. */
function showAnswer(report, answer, pinned) {
  const number = String(report.answers.indexOf(answer));
  byId("targets").querySelector(`[value="${number}"]`).checked = true;
  for (const part of document.querySelectorAll("[data-answer]")) part.hidden = !part.dataset.answer.split(" ").includes(number);
  for (const part of document.querySelectorAll("[data-unpinned]")) part.hidden = Boolean(pinned);
  byId("pinned").hidden = !pinned;
  const words = pinned && pinnedWords(report, answer, pinned);
  for (const part of document.querySelectorAll("[data-pinned]")) {
    part.hidden = !pinned;
    part.textContent = words?.[part.dataset.pinned] ?? "";
  }
  const [before, choice, after] = answer.methods;
  byId("methods").textContent = [before, words?.methods ?? choice, after].join(" ");
  for (const each of document.querySelectorAll("[data-copies]")) each.textContent = "Copy";
}

function pinnedWords(report, answer, model) {
  const kind = report.calibrated ? "a calibrated" : "an estimated";
  const rate = model.label === null ? "whose FSR could not be estimated" : `at ${kind} FSR of ${model.label.toFixed(2)}`;
  const size = model.size ? `${counted(model.size, "variable")} ${rate}` : "no variable";
  const side = model.label > answer.target ? "above" : "within";
  const standing = model.size && model.label !== null ? `, ${side} the target ${answer.target}` : "";
  const titles = model.members.map((path) => path.title);
  const penalty = model.step ? `the model at the penalty ${formatNumber(model.lambda)}` : "the empty model";
  return {
    headline: `The pinned model holds ${size}${titles.length && titles.length <= MOST_NAMED ? `: ${joined(titles)}` : ""}.`,
    comparison: `The pinned model holds ${size}${standing}. ${differences(report, answer, model)}`,
    flag: "describes the pinned model",
    methods: `By inspecting the path, we chose ${penalty}, which holds ${size}.`,
  };
}

/** How a model differs from the findings, or without a ranking from the target's model. */
function differences(report, answer, model) {
  const asFinding = ({ title, position }) => ({ title, positions: [position] });
  const findings = report.isRanked ? answer.findings : modelAt(report, answer.step).members.map(asFinding);
  const found = new Set(findings.flatMap((each) => each.positions));
  const held = new Set(model.members.map((path) => path.position));
  const added = model.members.filter((path) => !found.has(path.position));
  const missed = findings.filter((each) => !each.positions.some((at) => held.has(at)));
  const some = (items, noun) => (items.length > MOST_NAMED ? counted(items.length, noun) : joined(items.map((each) => each.title)));
  const parts = [
    ...(added.length ? [`adds ${some(added, "variable")}`] : []),
    ...(missed.length ? [`misses ${some(missed, report.isRanked ? "finding" : "variable")}`] : []),
  ];
  const rival = report.isRanked ? "the findings" : "the target's model";
  return parts.length ? `Compared with ${rival}, it ${parts.join(", and ")}.` : `It agrees with ${rival}.`;
}

/** The paragraph that a button stands above, as it reads at the chosen target. */
async function copyParagraph({ currentTarget: copier }) {
  const whole = byId(copier.dataset.copies);
  const shown = whole.querySelector("[data-answer]:not([hidden])") ?? whole;
  let isCopied = true;
  try {
    await navigator.clipboard.writeText(shown.textContent);
  } catch {
    // Pages served over plain HTTP, and some frames, have no clipboard.
    getSelection().selectAllChildren(shown);
    isCopied = document.execCommand("copy");
  }
  copier.textContent = isCopied ? "Copied" : "Selected: now copy it";
}
