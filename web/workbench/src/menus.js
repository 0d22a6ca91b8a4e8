// The ways in and out: the two menus, the file picker, and dropping files on the page.

import { button, html } from "../../../reasoner/reports/page/dom.js";
import { ROLES } from "./files.js";
import { byId } from "./status.js";

const ABOUT = {
  model: "takes the place of the open one",
  shapes: "are checked on top of the model's ontology",
  apps: "say what each needs of a building",
  ontology: "is used when the model imports it or uses its terms",
};

// Fills a menu with headings, and with items of the form [words, remark, action].
export function fillMenu(name, entries) {
  const menu = byId(`${name}-menu`);
  const item = ([words, remark, act]) =>
    button(
      {
        onclick: () => {
          menu.hidePopover();
          act();
        },
      },
      html("span", {}, words),
      remark && html("span", { class: "soft" }, remark),
    );
  menu.replaceChildren(
    ...entries.map((entry) => (typeof entry === "string" ? html("h2", {}, entry) : item(entry))),
  );
  menu.ontoggle = () => menu.matches(":popover-open") && menu.querySelector("button").focus();
  menu.onkeydown = (event) => {
    const items = [...menu.querySelectorAll("button")],
      step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (!step) return;
    event.preventDefault();
    items.at((items.indexOf(menu.querySelector("button:focus")) + step) % items.length).focus();
  };
}

// The menu's items for picking files. `onFiles` gets a role and the files.
export function pickerItems(onFiles) {
  const picker = /** @type {HTMLInputElement} */ (byId("picker"));
  let wanted = "model";
  picker.onchange = () => {
    onFiles(wanted, [...picker.files]);
    picker.value = "";
  };
  return Object.entries(ROLES).map(([role, title]) => [
    `${title}…`,
    ABOUT[role],
    () => {
      wanted = role;
      picker.click();
    },
  ]);
}

// While files are dragged over the page, it shows a field for each role.
export function acceptDrops(onFiles) {
  const overlay = byId("drop"),
    hasFiles = (event) => event.dataTransfer?.types.includes("Files");
  const fieldOf = (target) => target.closest?.("[data-role]");
  overlay.append(
    ...Object.entries(ROLES).map(([role, title]) =>
      html(
        "div",
        { "data-role": role },
        html("strong", {}, title),
        html("span", { class: "soft" }, ABOUT[role]),
      ),
    ),
  );
  addEventListener("dragover", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    overlay.hidden = false;
    for (const field of overlay.children)
      field.classList.toggle("over", field === fieldOf(event.target));
  });
  overlay.ondragleave = (event) => {
    overlay.hidden = !event.relatedTarget;
  };
  addEventListener("drop", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    overlay.hidden = true;
    onFiles(fieldOf(event.target)?.dataset.role ?? "model", [...event.dataTransfer.files]);
  });
}
