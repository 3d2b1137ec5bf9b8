// The dialogs: to optimise, to watch, to save, and for help.

/** @import * as Api from "../shapes.d.ts" */
import { h } from "../dom.js";
import { openPeriod } from "../selectors.js";
import { fileAddress } from "../server.js";
import { start } from "../session.js";
import { app, set } from "../store.js";
import { counted } from "../words.js";
import { actions, choice, form, submit } from "./forms.js";
import { plans } from "./plans.js";
import { iconButton, link, showDialog } from "./widgets.js";

const QUICK_EFFORT = 0.1;
/** @type {Record<string, string>} */
const FILES = {
  "report.html": "Report",
  "sheets.html": "Timing sheets",
  "sheets.xlsx": "Workbook",
  "timings.csv": "Timing table",
  "plan.utdf.csv": "Synchro file",
  "plan.add.xml": "SUMO file",
};
const CONTROLS = /** @type {const} */ ([
  ["fixed", "Fixed time", "Takes detectors away. NEMA signals stay NEMA."],
  ["actuated", "Actuated", "Detectors extend and call greens, where that does better"],
  ["adaptive", "Adaptive", "A signal may also choose its next stage by the queues"],
]);
const KEYS = [
  ["Tab", "Go from one control to the next, rows and edges too"],
  ["Arrow keys", "Move a row, an edge or a number; with Shift, five steps"],
  ["Home, End", "Take an edge as far as the rules allow"],
  ["Enter", "Take a typed value, or choose a signal on the map"],
  ["Escape", "Give up a drag, or what you have typed"],
  ["Ctrl-Z, Ctrl-Shift-Z", "Undo and redo"],
];

/** @param {Api.Job} job */
async function startAndClose(job) {
  if (await start(job)) showDialog(null);
}

/** @param {Api.State} state */
function optimize(state) {
  const period = openPeriod();
  const locked = period?.locks.length ?? 0;
  const what = state.periods.length > 1 ? `the plan for ${period?.label}` : "the plan on the page";
  const locks = locked
    ? `It keeps the locks at ${counted(locked, "signal")}.`
    : "Nothing is locked, so any signal may change.";
  /** @param {FormData} fields */
  const act = (fields) => {
    const effort = fields.get("effort") === "quick" ? QUICK_EFFORT : null;
    const control = CONTROLS.find(([value]) => value === fields.get("control"))?.[0] ?? "fixed";
    const priority = fields.has("priority");
    startAndClose({ job: "optimize", period: app.focus.period, effort, control, priority });
  };
  const [effort, control] = /** @type {const} */ ([
    { type: "radio", name: "effort" },
    { type: "radio", name: "control" },
  ]);
  return form(
    act,
    h("p", {}, `The search goes on from ${what}. ${locks} You can undo its result.`),
    h(
      "fieldset",
      {},
      h("legend", {}, "Effort"),
      choice({ ...effort, value: "full", isOn: true }, "Full", "As the command's --effort says"),
      choice({ ...effort, value: "quick" }, "Quick", "A tenth of the default effort"),
    ),
    h(
      "fieldset",
      {},
      h("legend", {}, "Control"),
      CONTROLS.map(([value, text, detail]) =>
        choice({ ...control, value, isOn: period?.control === value }, text, detail),
      ),
      typeof period?.priority === "boolean" &&
        choice(
          { type: "checkbox", name: "priority", isOn: period.priority },
          "Priority for buses and trams",
          "Their greens run on and start early, where that pays",
        ),
    ),
    submit("Start the search"),
  );
}

function watch() {
  return form(
    (fields) =>
      startAndClose({ job: "watch", period: app.focus.period, with_given: fields.has("given") }),
    h(
      "p",
      {},
      "sumo-gui runs the plan as it stands, in a window on the machine where the editor was started.",
    ),
    choice({ type: "checkbox", name: "given" }, "Run the given programs in a second window"),
    submit("Open sumo-gui"),
  );
}

/** @param {Api.SaveState} saved */
export function savedFiles({ name, files }) {
  return h(
    "p.links",
    {},
    files.map((own) => link(FILES[own] ?? own, fileAddress(name, own))),
  );
}

/** @param {Api.State} state */
function save({ folder, saves, periods }) {
  const names = ["plan", ...saves.map((_, place) => `plan-${place + 2}`)];
  const value = names.find((name) => saves.every((own) => own.name !== name));
  /** @param {FormData} fields */
  const act = (fields) => {
    const name = String(fields.get("name")).trim();
    startAndClose({
      job: "save",
      name,
      with_report: fields.has("report"),
      replace: fields.has("replace"),
    });
  };
  const what = periods.length > 1 ? "The whole schedule" : "The plan";
  const oninput = () => set({ refusal: null });
  const earlier = saves.map((own) =>
    h(
      "li",
      {},
      h("b", {}, own.name),
      own.is_current && h("span.tag", {}, "on the page"),
      savedFiles(own),
    ),
  );
  const replace = h("button", { name: "replace" }, "Replace that folder");
  return form(
    act,
    h("p", {}, `${what} goes, with its timing sheets, into a folder inside ${folder}.`),
    h(
      "label.named",
      {},
      "Name",
      h("input", {
        name: "name",
        value,
        oninput,
        required: true,
        autofocus: true,
        autocomplete: "off",
      }),
    ),
    choice(
      { type: "checkbox", name: "report", isOn: true },
      "With the report",
      "SUMO runs the plan for it, which takes longer",
    ),
    actions(h("button.primary", {}, "Save the plan"), app.refusal?.code === "taken" && replace),
    saves.length > 0 && h("h3", {}, "Saved so far"),
    h("ul.saves", {}, earlier),
  );
}

function help() {
  const keys = KEYS.map(([key, use]) =>
    h("tr", {}, h("th", { scope: "row" }, key), h("td", {}, use)),
  );
  return h(
    "div",
    {},
    h(
      "p",
      {},
      "Drag a row of the diagram to move that signal's offset, and an edge of a bar to change a split. A drag stops where a rule binds, and the foot of the page says which.",
    ),
    h(
      "p",
      {},
      h("b", {}, "The estimate"),
      " is the model's answer to each change. ",
      h("b", {}, "The proof"),
      " is SUMO's, and goes stale when the plan changes. Blue ▼ is better, orange ▲ is worse, and grey may be chance.",
    ),
    h("p", {}, "Every change is kept on disk at once. Save writes a plan to hand over."),
    h("table.keys", {}, h("tbody", {}, keys)),
  );
}

const DIALOGS = {
  optimize: { title: "Optimise", content: optimize },
  watch: { title: "Watch in sumo-gui", content: watch },
  save: { title: "Save", content: save },
  plans: { title: "Alternatives", content: plans },
  help: { title: "How it works", content: help },
};

/** @param {Api.State} state */
export function dialog(state) {
  const name = app.dialog;
  const own = name && DIALOGS[name];
  const element = document.querySelector("dialog");
  // Closing it before its content goes gives the focus back to the button that opened it.
  if (!own) element?.close();
  else if (!element?.open) queueMicrotask(() => element?.showModal());
  const onclose = () => !element?.open && showDialog(null);
  return h(
    "dialog",
    { class: name, "aria-label": own?.title, onclose },
    own &&
      h(
        "div.head",
        {},
        h("h2.gap", {}, own.title),
        iconButton("close", "Close", () => showDialog(null)),
      ),
    own?.content(state),
  );
}
