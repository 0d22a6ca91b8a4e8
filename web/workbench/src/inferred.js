// The inferred triples. Each opens to its derivation.

import {
  button,
  counted,
  grouped,
  html,
  jumpTo,
  sourceView,
  tablesOf,
} from "../../../reasoner/reports/page/dom.js";

// The steps of a derivation as a tree. A step that is needed twice is explained the first time.
function derivationView(derivation, goTo) {
  const { placeOf } = tablesOf(derivation),
    seen = new Set();
  function premisesOf(step) {
    const isOntology = (number) => Number(derivation.steps[number].origin === "ontology");
    const premises = step.premises.toSorted((a, b) => isOntology(a) - isOntology(b));
    return [html("ul", {}, html("li", { class: "how soft" }, step.how), ...premises.map(stepView))];
  }
  function stepView(number) {
    const step = derivation.steps[number],
      isNew = !seen.has(number),
      isInferred = step.origin === "inferred";
    seen.add(number);
    return html(
      "li",
      {},
      html(
        "div",
        { class: "step" },
        html("span", { class: `tag origin-${step.origin}` }, step.origin),
        html("code", {}, step.text),
      ),
      step.place?.[1] && sourceView(placeOf(step.place), goTo),
      ...(isInferred && isNew
        ? premisesOf(step)
        : [isInferred && html("div", { class: "soft" }, "as above")]),
    );
  }
  return html(
    "div",
    { class: "body tree derivation" },
    ...premisesOf(derivation.steps[derivation.root]),
  );
}

// `ask` is the engine's, for the state of the model that is shown.
export class InferredView {
  #ask;
  #goTo;
  #turn = 0;
  #list = html("div", { id: "triples", class: "card" });
  #count = html("span", { class: "soft", role: "status" });
  #more = button({
    class: "more",
    hidden: "",
    onclick: async () => jumpTo((await this.#addPage())?.firstChild ?? this.#more),
  });
  #search = html("input", {
    type: "search",
    autocomplete: "off",
    placeholder: "Search the inferred triples",
    "aria-label": "Search the inferred triples",
    oninput: () => this.refresh().catch(() => {}),
  });
  element = html(
    "div",
    { id: "inferred" },
    html("div", { class: "bar" }, this.#search, this.#count),
    this.#list,
    this.#more,
  );

  constructor(ask, goTo) {
    this.#ask = ask;
    this.#goTo = goTo;
  }

  refresh() {
    return this.#addPage(0);
  }

  // Lists the triples from `start` on, and gives the first of them.
  async #addPage(start = this.#list.childElementCount) {
    const turn = ++this.#turn,
      { count, rows } = await this.#ask("inferred", this.#search.value, start);
    if (turn !== this.#turn) return undefined;
    if (!start) this.#list.replaceChildren();
    this.#list.append(...rows.map(([text, number]) => this.#tripleView(text, number)));
    this.#list.hidden = !count;
    this.#count.textContent = counted(count, "triple");
    this.#more.hidden = start + rows.length >= count;
    this.#more.textContent = `Show more (${grouped(count - start - rows.length)} left)`;
    return this.#list.children[start];
  }

  #tripleView(text, number) {
    const view = html("details", {}, html("summary", {}, html("code", {}, text)));
    view.addEventListener(
      "toggle",
      () => {
        const waiting = view.appendChild(html("p", { class: "body soft" }, "Working out how…"));
        this.#ask("derivation", number).then(
          (derivation) => waiting.replaceWith(derivationView(derivation, this.#goTo)),
          (error) => waiting.replaceChildren(error.message),
        );
      },
      { once: true },
    );
    return view;
  }
}
