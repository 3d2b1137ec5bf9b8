// What can be typed or chosen at a signal, and its locks.

/** @import * as Api from "../shapes.d.ts" */
/** @import { Child } from "../dom.js" */
import { h } from "../dom.js";
import { locksAt } from "../selectors.js";
import { apply, lock } from "../session.js";
import { NONE, seconds } from "../words.js";
import { barOf, lighting, splitOf } from "./signal-bars.js";
import { stageDrawing } from "./signal-drawing.js";
import { button, choosing, icon, iconButton, numberField, optionsOf, tableRow } from "./widgets.js";

const PARTS = /** @type {const} */ (["cycle", "splits", "offset"]);
const LOCKED_FOR_GOOD =
  "The command or the scenario's file locks this, so the page cannot unlock it.";

/** @param {string} signal @param {(typeof PARTS)[number]} part */
function partLock(signal, part) {
  const { parts, fixed } = locksAt(signal);
  const locked = PARTS.filter((own) => parts.includes(own) || parts.includes("all"));
  const isLocked = locked.includes(part);
  const wanted = isLocked ? locked.filter((own) => own !== part) : [...locked, part];
  return iconButton(
    isLocked ? "locked" : "unlocked",
    `Lock the ${part}`,
    () => lock([signal], wanted),
    {
      class: "square lock",
      "aria-pressed": isLocked,
      refusal: fixed.some((own) => own === part || own === "all") && LOCKED_FOR_GOOD,
    },
  );
}

/** @param {string} signal */
export function wholeLock(signal) {
  const { parts, fixed } = locksAt(signal);
  const isLocked = parts.includes("all");
  const content = [icon(isLocked ? "locked" : "unlocked"), "Lock signal"];
  return button(content, () => lock([signal], isLocked ? [] : ["all"]), {
    class: "quiet",
    "aria-pressed": isLocked,
    title: "Neither you nor the search can change a locked signal",
    refusal: fixed.includes("all") && LOCKED_FOR_GOOD,
  });
}

/** @param {Api.SignalView} view @param {Api.Setting} own */
function settingField({ id, timing }, { bar, setting, title, range }) {
  const owner = bar === null ? undefined : barOf(timing, bar);
  return numberField({
    id: `${setting} ${bar} ${id}`,
    label: owner ? `${title} of ${owner.title.toLowerCase()}` : title,
    range,
    edit: (seconds) => ({ edit: "setting", signal: id, bar, setting, seconds }),
  });
}

/** @param {Api.SignalView} view @param {"offset" | "cycle"} part @param {string} label @param {string} title */
function timeField({ id, timing, controls, group }, part, label, title) {
  const shown = part === "offset" ? timing.offset : (group?.cycle ?? timing.length);
  const range = controls?.[part];
  if (shown === null || timing.offset === null) return null;
  const isRelative = part === "offset" && group?.master === id && group.signals.length > 1;
  /** @param {number} seconds @returns {Api.Edit} */
  const edit = (seconds) => ({ edit: part, signal: id, seconds });
  const field = range
    ? numberField({ id: `${part} ${id}`, label, range, edit, isRelative }, shown)
    : h("b.fixed", {}, seconds(shown));
  return h("span.field", { key: part }, h("span", { title }, label), field, partLock(id, part));
}

/** @param {string} signal @param {Api.HalfCycle} own */
function halfCycle(signal, { is_half, stop }) {
  const onchange = choosing(({ checked }) =>
    apply({ edit: "half_cycle", signal, is_half: checked }),
  );
  const props = {
    key: "half",
    class: stop && "muted",
    title: stop?.words ?? "Run twice in each cycle of the group",
  };
  return h(
    "label.field",
    props,
    h("input", { type: "checkbox", checked: is_half, onchange }),
    "Half cycle",
  );
}

/** Two phases swap by a button. Stages have too many orders for that, and so have a list. */
function orders(/** @type {Api.SignalView} */ { id, timing, controls }) {
  const choices = controls?.orders ?? [];
  /** @param {readonly number[]} bars */
  const reorder = (bars) => apply({ edit: "order", signal: id, bars });
  if (!choices.length) return [];
  if (timing.barriers.length) {
    return choices.map(({ bars, title, stop }) =>
      button([icon("swap"), title], () => reorder(bars), {
        key: bars.toSorted().join(),
        class: "small",
        refusal: stop?.words,
      }),
    );
  }
  const options = choices.map(
    ({ bars, title, stop }) =>
      /** @type {const} */ ([bars.join(), stop ? `${title} (${stop.rule})` : title]),
  );
  const onchange = choosing(({ value }) => reorder(value.split(",").map(Number)));
  const list = optionsOf([["", "Change the order…", true], ...options]);
  return [
    h("select", { key: "order", "aria-label": "Order of the stages", value: "", onchange }, list),
  ];
}

/** What belongs to the whole signal. */
export function signalFields(/** @type {Api.SignalView} */ view) {
  const { id, timing, controls, group } = view;
  const settings = (controls?.settings ?? []).filter((own) => own.bar === null);
  const sharing =
    group && group.signals.length > 1 ? `Shared by ${group.signals.length} signals` : "Its own";
  return h(
    "div.fields",
    {},
    timeField(view, "offset", "Offset", `It marks ${timing.reference}`),
    timeField(view, "cycle", "Cycle", sharing),
    controls?.half_cycle && halfCycle(id, controls.half_cycle),
    settings.map((own) =>
      h("label.field", { key: own.setting }, own.title, settingField(view, own)),
    ),
    h("span.orders", { key: "orders" }, orders(view)),
    controls?.may_fix_time &&
      button("Use fixed time", () => apply({ edit: "fixed_time", signal: id }), {
        key: "fixed",
        class: "small",
        title: "Run every stage in every cycle, without detectors",
      }),
  );
}

/** @param {Api.SignalView} view @param {Api.Bar} bar */
function splitCell({ id, controls, given }, bar) {
  const range = controls?.splits.find((own) => own.bar === bar.number)?.range;
  const before = barOf(given, bar.number);
  const was = before && seconds(splitOf(before));
  const label = `Split of ${bar.title.toLowerCase()}`;
  /** @param {number} seconds @returns {Api.Edit} */
  const edit = (seconds) => ({ edit: "split", signal: id, bar: bar.number, seconds });
  const field = range
    ? numberField({ id: `split ${bar.number} ${id}`, label, range, edit }, splitOf(bar))
    : h("b.fixed", {}, seconds(splitOf(bar)));
  const isChanged = was && was !== seconds(splitOf(bar));
  return h(
    "span.split",
    { class: isChanged && "changed", title: isChanged && `Given: ${was} s` },
    field,
  );
}

/** @param {Api.SignalView} view @param {Api.Bar} bar */
function recallCell({ id, controls }, { number, title }) {
  const found = controls?.recalls.find((own) => own.bar === number);
  if (!found) return NONE;
  const onchange = choosing(({ value }) => {
    const recall = found.choices.find((own) => own.recall === value)?.recall;
    return recall && apply({ edit: "recall", signal: id, bar: number, recall });
  });
  const props = {
    key: id,
    "aria-label": `Recall of ${title.toLowerCase()}`,
    value: found.recall,
    onchange,
  };
  const options = found.choices.map(({ recall, title, stop }) =>
    h("option", { value: recall, title: stop?.words ?? title }, recall),
  );
  return h("select", props, options);
}

/** A column for each stage or phase, as on a timing sheet. */
export function barTable(
  /** @type {Api.SignalView} */ view,
  /** @type {Api.Drawing | null} */ drawing,
) {
  const { id, timing, controls } = view;
  const bars = [...new Map(timing.rows.flat().map((own) => [own.number, own])).values()];
  bars.sort((one, other) => one.number - other.number);
  const settings = (controls?.settings ?? []).filter((own) => own.bar !== null);
  const titles = new Map(settings.map((own) => [own.setting, own.title]));
  /** @param {string} key @param {Child | Child[]} head @param {(bar: Api.Bar) => Child} cell */
  const line = (key, head, cell) => tableRow(head, bars.map(cell), { key });
  const settingLines = [...titles].map(([name, title]) =>
    line(name, title, ({ number }) => {
      const found = settings.find((own) => own.bar === number && own.setting === name);
      return found ? settingField(view, found) : NONE;
    }),
  );
  const hasRoom = timing.rows.length === 1 && !controls?.recalls.length;
  const heads = bars.map((own) =>
    h(
      "th",
      { scope: "col", title: own.name, ...lighting(own.serves) },
      hasRoom && drawing && stageDrawing(drawing, own),
      String(own.number),
    ),
  );
  const noun = bars[0]?.title.split(" ")[0];
  return h(
    "table.settings",
    { "aria-label": "Times in seconds" },
    h("thead", {}, h("tr", {}, h("th", { scope: "col" }, noun), heads)),
    h(
      "tbody",
      {},
      line("split", ["Split", partLock(id, "splits")], (own) => splitCell(view, own)),
      settingLines,
      controls?.recalls.length ? line("recall", "Recall", (own) => recallCell(view, own)) : null,
      !titles.size && line("green", "Green", (own) => seconds(own.green)),
      !controls?.recalls.length &&
        line("clear", "Yellow + red", ({ yellow, red }) =>
          h("span", { title: `${seconds(yellow)} + ${seconds(red)} s` }, seconds(yellow + red)),
        ),
    ),
  );
}
