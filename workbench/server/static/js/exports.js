// The bundle's rules as other correctors' files.
import { download, get } from "./api.js";
import { button, card, checkbox, count, h, hint, lines, plural, put } from "./dom.js";

function outcome({ exported, left_out: leftOut, withheld }) {
  return [
    `Saved ${plural(exported, "rule")}.`,
    withheld > 0 && `${count(withheld)} more would make the tool slow; “Every rule” includes them.`,
    leftOut > 0 && `It cannot express ${count(leftOut)}.`,
    "The README inside says how to load the files.",
  ];
}

export async function exportScreen(root, { bundle }) {
  const every = checkbox("Every rule, even where that makes the tool slow", {});

  function item({ target, about }) {
    const status = h("p", { class: "hint", role: "status" });
    let busy = false;

    async function save() {
      if (busy) return;
      busy = true;
      status.textContent = "Exporting. A large bundle takes up to a minute.";
      let said = [];
      try {
        const parameters = { bundle: bundle.name, all_rules: every.control.checked };
        const headers = await download(`${bundle.name}-${bundle.version}-${target}.zip`, `exports/${target}`, { parameters });
        said = outcome(JSON.parse(headers.get("Gecmine-Rules")));
      } finally {
        busy = false;
        status.textContent = said.filter(Boolean).join(" ");
      }
    }
    const text = h("div", { class: "grow" }, h("strong", {}, target), h("p", {}, about), status);
    return h("div", { class: "row" }, text, button("Download", save, { "aria-label": `Download for ${target}` }));
  }

  const targets = await get("exports", { bundle: bundle.name });
  const explanation = hint("Only the rules are exported. The bundle’s other engines and its arbiter need gecmine itself.");
  put(root, card(`Take ${bundle.name} to another corrector`, explanation, every, lines(targets.map(item))));
}
