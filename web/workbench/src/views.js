// The views beside the editor, and their tabs. Each asks the worker for its part when it is shown.

import { causeSections } from "../../../reasoner/reports/page/causes.js";
import { button, grouped, html, tablesOf } from "../../../reasoner/reports/page/dom.js";
import { SystemView } from "../../../reasoner/reports/page/picture.js";
import { readinessView } from "../../../reasoner/reports/page/readiness.js";
import { ResultsView } from "../../../reasoner/reports/page/results.js";
import { Stopped } from "./engine.js";
import { InferredView } from "./inferred.js";

// On a narrow screen the editor is a view like the others.
const TITLES = {
  editor: "Editor",
  causes: "Causes",
  results: "Results",
  system: "System",
  inferred: "Inferred",
  apps: "Apps",
};
const NO_APPS =
  "An application is a shape that says what it needs of a building, such as a fault rule's sensors.\n" +
  "Open or write some, or take the sample, to see where each can run.";
const WIDE = matchMedia("(min-width: 900px)");

const note = (words) => html("p", { class: "empty soft" }, words);

// A gap tells how the command would get a missing ontology. Here it has to be opened.
const withOwnAdvice = ([kind, message, place]) => [
  kind,
  message.replace(
    /^.*reasoner ontologies.*$/m,
    "If you have the files, add them with Open, Ontology.",
  ),
  place,
];

// `goTo` and `onFix` get a place.
export class Views {
  #engine;
  #tabs;
  #panel;
  #hooks;
  #results;
  #system;
  #inferred;
  #current = "causes";
  #besideEditor = "causes";
  // The worker's answers about its present state, by request. Null while that is not the text's.
  #answers = null;
  // For each view, its element and the answers that it was made from.
  #made = new Map();
  #whyEmpty = "";

  constructor(tabs, panel, engine, hooks) {
    [this.#tabs, this.#panel, this.#engine, this.#hooks] = [tabs, panel, engine, hooks];
    this.#results = new ResultsView({
      goTo: hooks.goTo,
      detailsOf: (number) =>
        this.#askFor("results", "explanation", number).then((details) => [
          details,
          tablesOf(details),
        ]),
      isPictured: () => true,
      showInPicture: async (focus) => {
        if (
          (await this.select("system")) &&
          this.#system.element.isConnected &&
          this.#system.has(focus)
        )
          this.#system.reveal(focus);
        else hooks.tell(`${focus} belongs to nothing that the picture shows.`);
      },
    });
    this.#system = new SystemView(
      async (nodes, words) =>
        (await this.select("results")) && this.#results.showNodes(nodes, words),
    );
    this.#inferred = new InferredView(
      (...request) => this.#askFor("inferred", ...request),
      hooks.goTo,
    );
    tabs.append(
      ...Object.entries(TITLES).map(([name, title]) =>
        button(
          { role: "tab", class: "tab", "data-view": name, onclick: () => this.select(name) },
          title,
          html("span", { class: "number" }),
        ),
      ),
    );
    tabs.onkeydown = (event) => this.#moveBetweenTabs(event);
    WIDE.onchange = () => this.select(this.#current);
    this.select(this.#current);
  }

  // The text has changed or could not be checked. What is shown stays, marked as out of date.
  outdate(whyEmpty = "") {
    this.#answers = null;
    this.#whyEmpty = whyEmpty;
    this.#panel.classList.add("outdated");
    if (!this.#made.has(this.#current)) this.select(this.#current);
  }

  // Another model has been opened.
  clear() {
    this.#made.clear();
    this.#results.restore({});
    this.setCounts({});
    this.outdate();
  }

  setCounts(counts) {
    for (const tab of this.#tabs.children)
      tab.lastChild.textContent =
        tab.dataset.view in counts ? grouped(counts[tab.dataset.view]) : "";
  }

  // The worker's state is that of the text, so the views may ask about it.
  update() {
    this.#answers = new Map();
    this.#results.dropCause();
    return this.select(this.#current);
  }

  showEditor() {
    if (!WIDE.matches) this.select("editor");
  }

  // Shows a view. True once it shows the present state.
  async select(wanted) {
    const name = wanted === "editor" && WIDE.matches ? this.#besideEditor : wanted,
      answers = this.#answers;
    this.#current = document.body.dataset.view = name;
    for (const tab of this.#tabs.children) {
      tab.setAttribute("aria-selected", tab.dataset.view === name);
      tab.tabIndex = tab.dataset.view === name ? 0 : -1;
    }
    if (name === "editor") return true;
    this.#besideEditor = name;
    this.#panel.setAttribute("aria-label", TITLES[name]);
    this.#put(name);
    if (!answers || this.#made.get(name)?.answers === answers) return Boolean(answers);
    const element = await this.#make(name).catch((error) =>
      error instanceof Stopped ? null : note(error.message),
    );
    if (!element || answers !== this.#answers) return false;
    this.#made.set(name, { element, answers });
    if (name === this.#current) this.#put(name);
    return name === this.#current;
  }

  #put(name) {
    const made = this.#made.get(name),
      element = made?.element ?? note(this.#whyEmpty || "Working…");
    const hadFocus = this.#panel.contains(document.activeElement);
    if (element !== this.#panel.firstChild) this.#panel.replaceChildren(element);
    if (hadFocus && !this.#panel.contains(document.activeElement))
      this.#panel.focus({ preventScroll: true });
    this.#panel.classList.toggle("outdated", Boolean(made) && made.answers !== this.#answers);
  }

  #once(method) {
    if (!this.#answers.has(method)) this.#answers.set(method, this.#engine.ask(method));
    return this.#answers.get(method);
  }

  // A view names a result or a triple by its number, which means another in a later state.
  async #askFor(name, ...request) {
    const isCurrent =
      this.#answers &&
      (request[0] === "inferred" || this.#made.get(name)?.answers === this.#answers);
    if (!isCurrent)
      throw new Error("The text has changed since. This can be shown once it has been checked.");
    return this.#engine.ask(...request);
  }

  async #make(name) {
    if (name === "inferred") return this.#inferred.refresh().then(() => this.#inferred.element);
    if (name === "apps") {
      const readiness = await this.#once("readiness");
      return readiness
        ? readinessView({ ...readiness, gaps: readiness.gaps.map(withOwnAdvice) })
        : note(NO_APPS);
    }
    const answer = await this.#once(name === "system" ? "picture" : "report"),
      tables = tablesOf(answer);
    if (name === "causes") return this.#causesOf(answer, tables);
    if (name === "results") {
      this.#results.show(answer, tables);
      return this.#results.element;
    }
    if (!answer.picture)
      return note("The model has no equipment or spaces of Brick or 223P to draw.");
    this.#system.show(answer.picture, tables);
    return this.#system.element;
  }

  #causesOf(report, tables) {
    const { goTo, onFix } = this.#hooks;
    if (!report.gaps.length && !report.causes.length && !report.warnings.length)
      return note("Nothing is wrong, and nothing was left unchecked.");
    const [gaps, causes, warnings] = causeSections(
      { ...report, gaps: report.gaps.map(withOwnAdvice) },
      tables,
      {
        goTo,
        showCause: async (number) =>
          (await this.select("results")) && this.#results.showCause(number),
        fixButton: (place, words) =>
          html("div", {}, button({ class: "apply", onclick: () => onFix(place) }, words)),
      },
    );
    return html("div", {}, causes, gaps, warnings);
  }

  #moveBetweenTabs({ key, target }) {
    const tabs = [...this.#tabs.children].filter((tab) => tab.offsetParent),
      at = tabs.indexOf(target);
    const next = { ArrowLeft: at - 1, ArrowRight: (at + 1) % tabs.length, Home: 0, End: -1 }[key];
    if (next === undefined) return;
    tabs.at(next).focus();
    tabs.at(next).click();
  }
}
