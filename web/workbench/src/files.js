// The open files: their tabs, where they come from, and keeping them in this browser.

import { get, set } from "idb-keyval";
import { button, html } from "../../../reasoner/reports/page/dom.js";

export const ROLES = {
  model: "Model",
  shapes: "Shapes",
  apps: "Applications",
  ontology: "Ontology",
};
const MOST_MEGABYTES = 50;
// A site at another path of the same host has its own work.
const KEY = `reasoner workbench ${new URL(".", location.href).pathname}`;
// Saving copies every text. Up to this many characters in all, that is done at each keystroke.
const SAVED_AT_ONCE = 1e6;

// The text of a file that was picked or dropped. Python decodes all but plain Turtle in UTF-8.
export async function textOf(file, engine) {
  if (file.size > MOST_MEGABYTES * 1e6) throw tooLarge(file.name, file.size);
  const bytes = await file.arrayBuffer().catch(() => {
    throw new Error(`${file.name} could not be read. If it is a folder, open the files in it.`);
  });
  const plain = new TextDecoder().decode(bytes);
  if (/\.(ttl|nt|trig|nq)$/i.test(file.name) && !plain.includes("\ufffd") && !plain.includes("\0"))
    return plain;
  const address = await new Promise((resolve) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result);
    reader.readAsDataURL(new Blob([bytes]));
  });
  const text = await engine.ask("decoded", file.name, address.split(",")[1] ?? "");
  if (text.length > MOST_MEGABYTES * 1e6) throw tooLarge(file.name, text.length);
  return text;
}

const tooLarge = (name, size) =>
  new Error(
    `${name} is too large: it has ${Math.ceil(size / 1e6)} MB, and the workbench takes ${MOST_MEGABYTES} MB. The reasoner command can check it.`,
  );

export function save(name, text) {
  const address = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  html("a", { href: address, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(address), 60_000);
}

// The editor has line feeds alone, and a file gets its own line ends back.
export const contentOf = ({ state, lineEnd }) =>
  state.doc.sliceString(0, state.doc.length, lineEnd);

// A file is `{ name, role, lineEnd, state }`, where `state` is the editor's. There is always a model.
export class OpenFiles {
  all = [];
  shown;
  #tabs;
  #editor;
  #hooks;
  #saving;

  // `onChange` is told whether the model is another one. `onUndoable` gets words and an undo.
  constructor(tabs, editor, hooks) {
    this.#tabs = tabs;
    this.#editor = editor;
    this.#hooks = hooks;
    addEventListener("visibilitychange", () => this.#saving && this.#saveNow());
  }

  // Takes up the work of the last visit. False if there is none.
  async restore() {
    const saved = await get(KEY).catch(() => undefined);
    if (!saved?.files?.some(({ role }) => role === "model")) return false;
    const files = saved.files.map((file) => this.#made(file));
    this.#become(files, files[saved.shown] ?? files[0]);
    return true;
  }

  named(name) {
    return this.all.find((file) => file.name === name);
  }

  // Opens `{ name, text }` in a role. They replace the model, or a file of their name and role.
  // Gives the files that they replaced, and a way to undo it.
  open(role, opened) {
    const names = opened.map(({ name }) => name.replace(/\.gz$/i, "")),
      undo = this.#wayBack();
    const replaced = this.all.filter(
      (file) => file.role === role && (role === "model" || names.includes(file.name)),
    );
    const files = this.all.filter((file) => !replaced.includes(file)),
      first = files.length;
    for (const [i, { text }] of opened.entries())
      files.push(this.#made({ name: this.freeName(names[i], files), role, text }));
    this.#become(files, files[first]);
    return { replaced, undo };
  }

  freeName(wanted, files = this.all) {
    let name = wanted;
    for (let n = 2; files.some((file) => file.name === name); n++)
      name = wanted.replace(/(\.[^.]*)?$/, `-${n}$1`);
    return name;
  }

  show(file) {
    this.shown = file;
    this.#editor.show(file);
    this.#tabs.replaceChildren(...this.all.map((each) => this.#tabOf(each)));
    this.#tabs
      .querySelector("[aria-current=true]")
      .scrollIntoView({ block: "nearest", inline: "nearest" });
  }

  save() {
    clearTimeout(this.#saving);
    const size = this.all.reduce((sum, file) => sum + file.state.doc.length, 0);
    if (size > SAVED_AT_ONCE) this.#saving = setTimeout(() => this.#saveNow(), 500);
    else this.#saveNow();
  }

  #saveNow() {
    this.#saving = undefined;
    const files = this.all.map((file) => ({
      name: file.name,
      role: file.role,
      text: contentOf(file),
    }));
    Promise.resolve()
      .then(() => set(KEY, { files, shown: this.all.indexOf(this.shown) }))
      .catch(this.#hooks.onUnsaved);
  }

  #made({ name, role, text }) {
    const lineEnd = /^[^\n]*\r\n/.test(text) ? "\r\n" : "\n";
    return { name, role, lineEnd, state: this.#editor.stateOf(text) };
  }

  #wayBack() {
    const { all, shown } = this;
    return () => {
      // The files that go may have been edited meanwhile, so this too can be undone.
      const again = this.#wayBack();
      this.#become(all, shown);
      this.#hooks.onUndoable("The earlier files are back.", again);
    };
  }

  #become(files, shown) {
    const rank = (file) => Object.keys(ROLES).indexOf(file.role);
    const isNewModel = !files.some((file) => file.role === "model" && this.all.includes(file));
    this.all = files.toSorted((a, b) => rank(a) - rank(b));
    this.show(shown);
    this.#saveNow();
    this.#hooks.onChange(isNewModel);
  }

  #close(file) {
    const undo = this.#wayBack(),
      rest = this.all.filter((other) => other !== file);
    this.#become(rest, file === this.shown ? rest[0] : this.shown);
    this.#editor.focus();
    this.#hooks.onUndoable(`Closed ${file.name}.`, undo);
  }

  #tabOf(file) {
    const mayClose = this.all.some((other) => other !== file && other.role === "model");
    const choose = () => {
      this.show(file);
      this.#editor.focus();
    };
    return html(
      "div",
      { class: "tab", "aria-current": file === this.shown },
      button(
        { onclick: choose },
        html("span", { class: "role" }, ROLES[file.role]),
        " ",
        file.name,
      ),
      mayClose &&
        button(
          { class: "close", "aria-label": `Close ${file.name}`, onclick: () => this.#close(file) },
          "×",
        ),
    );
  }
}
