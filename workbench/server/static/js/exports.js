// The bundle's rules as other correctors' files.
import { download, get } from "./api.js";
import { button, card, checkbox, count, h, hint, lines, plural, put } from "./dom.js";
import { draft } from "./kept.js";
import { flush } from "./outbox.js";
import { ruleLink } from "./wording.js";

const choices = draft("export", { best: "", all: false });

function outcome({ exported, withheld, left_out: leftOut }) {
  const inexpressible = leftOut.reduce((sum, group) => sum + group.rules.length, 0);
  return [
    `Saved ${plural(exported, "rule")}.`,
    withheld > 0 && `${count(withheld)} more would make the tool slow; “Every rule” includes them.`,
    inexpressible > 0 && `It cannot express ${count(inexpressible)}.`,
    "The README inside says how to load the files.",
  ];
}

/** There may be thousands, so they are drawn when asked for. */
function omitted({ reason, rules }, bundle) {
  const list = () => details.append(lines(rules.map((rule) => ruleLink(rule, bundle))));
  const details = h("details", { class: "omitted" }, h("summary", {}, `${count(rules.length)} left out: ${reason}`));
  details.addEventListener("toggle", list, { once: true });
  return details;
}

export async function exportScreen(root, { bundle }) {
  const best = h("input", { type: "number", class: "best", min: 1, step: 1, placeholder: "no limit", value: choices.value.best, oninput: chosen });
  const every = checkbox("Every rule, even where that makes the tool slow", { checked: choices.value.all, onchange: chosen });

  /** The two exclude each other, so the later one wins. */
  function chosen({ target }) {
    if (target === best) every.control.checked = false;
    else best.value = "";
    choices.value = { best: best.value, all: every.control.checked };
  }

  function item({ target, about }) {
    const status = h("p", { class: "hint", role: "status" });
    const omissions = h("div");
    let busy = false;

    async function save() {
      if (busy || !best.reportValidity()) return;
      busy = true;
      put(status, "Exporting. A large bundle takes up to a minute.");
      put(omissions);
      const parameters = { bundle: bundle.name, ...(best.value ? { best: best.valueAsNumber } : { all_rules: every.control.checked }) };
      let said = [];
      try {
        await flush();
        const report = await get(`exports/${target}/report`, parameters);
        await download(report.file, `exports/${target}`, { parameters });
        said = outcome(report);
        const groups = [{ reason: "judged wrong by a reviewer", rules: report.vetoed }, ...report.left_out];
        put(omissions, groups.filter((group) => group.rules.length).map((group) => omitted(group, bundle)));
      } finally {
        busy = false;
        put(status, said.filter(Boolean).join(" "));
      }
    }
    const text = h("div", { class: "grow" }, h("strong", {}, target), h("p", {}, about), status, omissions);
    return h("div", { class: "row target" }, text, button("Download", save, { "aria-label": `Download for ${target}` }));
  }

  const targets = await get("exports", { bundle: bundle.name });
  const explanation = hint("Only the rules are exported. The bundle’s other engines and its arbiter need gecmine itself.");
  const options = h("div", { class: "row" }, h("label", { class: "row" }, "Only the best", best, "rules"), h("span", { class: "grow" }), every);
  put(root, card(`Take ${bundle.name} to another corrector`, explanation, options, lines(targets.map(item))));
}
