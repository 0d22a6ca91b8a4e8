// Applying a fix. One that is safe is applied at once; among others, the user chooses.

import { undo } from "@codemirror/commands";
import { button, html } from "../../../reasoner/reports/page/dom.js";
import { tell } from "./status.js";

function choose(fixes) {
  const dialog = document.querySelector("dialog");
  const option = (fix, i) =>
    button(
      { disabled: fix.refused ? "" : undefined, onclick: () => dialog.close(String(i)) },
      fix.title,
    );
  dialog.returnValue = "";
  dialog.replaceChildren(
    html("h2", {}, "Choose a fix"),
    html(
      "p",
      { class: "soft" },
      "Each changes every use of the term. One that would lose a check cannot be chosen.",
    ),
    html("div", { class: "menu" }, ...fixes.map(option)),
    button({ onclick: () => dialog.close() }, "Cancel"),
  );
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => resolve(fixes[dialog.returnValue]);
  });
}

// Offers the fixes for a place. `isCurrent` says whether the worker has checked the present text.
export async function fixAt({ file, line, column }, { engine, editor, files, isCurrent }) {
  const unchecked = () =>
    tell("The text has not been checked as it is now, so no fix can be offered yet.");
  if (!isCurrent()) return unchecked();
  const texts = files.all.map(({ state }) => state.doc);
  const fixes = await engine.ask("fixes", file, line, column);
  if (!fixes.length) return tell(`No fix is known for line ${line}.`);
  const fix = fixes.length === 1 && fixes[0].safe ? fixes[0] : await choose(fixes);
  if (!fix) return undefined;
  if (!isCurrent() || files.all.some(({ state }, i) => state.doc !== texts[i])) return unchecked();
  const changed = files.all.filter(({ name }) => fix.changes.some(([other]) => other === name));
  for (const each of changed)
    editor.replace(
      each,
      fix.changes.filter(([name]) => name === each.name),
    );
  // The next edit closes the notice, so this can only undo the fix.
  return tell(`Done: ${fix.title}.`, {
    endsAtEdit: true,
    undo: () => {
      for (const each of changed) editor.run(each, undo);
    },
  });
}
