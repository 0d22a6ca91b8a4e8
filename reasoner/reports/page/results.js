// The list of results, with its search and its filters.

import {
  button,
  counted,
  grouped,
  html,
  jumpTo,
  linkLike,
  marked,
  placeText,
  searchWords,
  sourceView,
  tag,
} from "./dom.js";
import { explanationView } from "./explanation.js";

const PAGE = 100;
const FACET_ROWS = 8;
const FACETS = {
  severity: "Severity",
  status: "Since the last run",
  shape: "Shape",
  class: "Class",
};

function resultOf(row, number, status, { text, nodeOf, placeOf }) {
  const node = nodeOf(row.focus);
  const [severity, shape, message, path, value] = [
    row.severity,
    row.shape,
    row.message,
    row.path,
    row.value,
  ].map(text);
  return {
    number,
    node,
    severity,
    shape,
    message,
    path,
    value,
    status,
    cause: row.cause,
    place: placeOf(row.place),
    words: [node.words, shape, message, path, value].join("\n").toLowerCase(),
    facets: {
      status: [status],
      severity: [severity],
      shape: [shape],
      class: node.classes.length ? node.classes : ["(no class)"],
    },
  };
}

// `actions.detailsOf` gives the explanation of a result with its tables, or a promise of them.
// `isPictured` and `showInPicture` take the name of a focus node. `goTo`, for a place, is optional,
// and so is `onFilter`, which gets a value that `restore` takes.
export class ResultsView {
  #actions;
  #results = [];
  #matching = [];
  #facetNames = [];
  #chosen = Object.fromEntries(Object.keys(FACETS).map((facet) => [facet, new Set()]));
  #unfolded = new Set();
  // The one `cause`, or the `nodes` of one box of the picture, whose results are shown.
  #only = null;
  #facets = html("nav", { id: "facets", "aria-label": "Filters" });
  #list = html("div", { id: "results" });
  #count = html("span", { id: "count", role: "status" });
  #more = button({ id: "more", hidden: "", onclick: () => jumpTo(this.#showMore().firstChild) });
  #clear = button(
    {
      id: "clear",
      hidden: "",
      onclick: () => {
        this.restore({});
        this.#search.focus();
      },
    },
    "Clear filters",
  );
  #search = html("input", {
    id: "search",
    type: "search",
    autocomplete: "off",
    placeholder: "Search nodes, labels, shapes and messages",
    "aria-label": "Search the results",
    oninput: () => this.#refresh(),
  });
  // In a narrow view the filters are folded away behind this button.
  #filters = button(
    {
      id: "filters",
      "aria-expanded": false,
      onclick: () =>
        this.#filters.setAttribute("aria-expanded", this.#facets.classList.toggle("unfolded")),
    },
    "Filters",
  );
  #bar = html("div", { id: "bar" }, this.#search, this.#filters, this.#count, this.#clear);

  constructor(actions) {
    this.#actions = actions;
    this.element = html(
      "div",
      { id: "layout" },
      this.#bar,
      this.#facets,
      html("div", {}, this.#list, this.#more),
    );
  }

  // Lists the results of a report. The filters stay as they are.
  show(report, tables) {
    const current = report.results.map((row, number) =>
      resultOf(row, number, row.new ? "New" : "As before", tables),
    );
    this.#results = [
      ...["New", "As before"].flatMap((status) =>
        current.filter((result) => result.status === status),
      ),
      ...report.resolved.map((row) => resultOf(row, -1, "Resolved", tables)),
    ];
    this.#facetNames = Object.keys(FACETS).filter((facet) => facet !== "status" || report.compared);
    this.#refresh();
  }

  restore({ search = "", only = null, chosen = {} }) {
    this.#search.value = search;
    this.#only = only;
    for (const facet of Object.keys(FACETS)) this.#chosen[facet] = new Set(chosen[facet]);
    this.#refresh();
  }

  // Takes the reader to the results that these filters leave.
  lead(filters) {
    this.restore(filters);
    jumpTo(this.#list.querySelector("summary") || this.#search, this.#bar);
  }

  showCause(cause) {
    this.lead({ only: { cause, words: `of cause ${cause}` } });
  }

  showNodes(nodes, words) {
    this.lead({ only: { nodes, words } });
  }

  dropCause() {
    if (this.#only?.cause) this.#only = null;
  }

  // A resolved result is no longer a result, so it shows only when it is asked for.
  #fits(result, except) {
    if (result.status === "Resolved" && except !== "status" && !this.#chosen.status.has("Resolved"))
      return false;
    return Object.entries(this.#chosen).every(
      ([facet, values]) =>
        facet === except || !values.size || result.facets[facet].some((value) => values.has(value)),
    );
  }

  #refresh() {
    const words = searchWords(this.#search.value),
      only = this.#only;
    const found = this.#results.filter(
      (result) =>
        words.every((word) => result.words.includes(word)) &&
        (!only || (only.cause ? result.cause === only.cause : only.nodes.has(result.node.name))),
    );
    const isFiltered =
      Boolean(only) ||
      words.length > 0 ||
      Object.values(this.#chosen).some((values) => values.size);
    this.#matching = found.filter((result) => this.#fits(result));
    this.#facets.replaceChildren(...this.#facetNames.map((facet) => this.#facetView(facet, found)));
    this.#count.textContent = this.#countText(isFiltered) + (only ? `, ${only.words}` : "");
    this.#clear.hidden = !isFiltered;
    this.#list.replaceChildren();
    this.#showMore();
    if (!this.#matching.length)
      this.#list.append(
        html("p", { class: "soft" }, isFiltered ? "No result matches." : "There are no results."),
      );
    this.#actions.onFilter?.({ search: this.#search.value, only, chosen: this.#chosen });
  }

  // Resolved results are counted apart from those that stand.
  #countText(isFiltered) {
    const resolvedIn = (results) => results.filter((result) => result.status === "Resolved").length;
    const [resolved, shownResolved] = [resolvedIn(this.#results), resolvedIn(this.#matching)];
    const total = counted(this.#results.length - resolved, "result"),
      { status } = this.#chosen;
    if (!isFiltered) return total;
    return [
      !(status.size === 1 && status.has("Resolved")) &&
        `${grouped(this.#matching.length - shownResolved)} of ${total}`,
      status.has("Resolved") && `${grouped(shownResolved)} of ${grouped(resolved)} resolved`,
    ]
      .filter(Boolean)
      .join(", and ");
  }

  // Adds a page of results, and gives the first of them.
  #showMore() {
    const shown = this.#list.childElementCount,
      rest = this.#matching.length - shown - PAGE;
    this.#list.append(
      ...this.#matching.slice(shown, shown + PAGE).map((result) => this.#resultView(result)),
    );
    this.#more.hidden = rest <= 0;
    this.#more.textContent = `Show more (${grouped(rest)} left)`;
    return this.#list.children[shown];
  }

  #facetView(facet, found) {
    const chosen = this.#chosen[facet],
      always = facet === "status" ? ["New", "As before", "Resolved"] : chosen;
    const counts = new Map([...always].map((value) => [value, 0]));
    for (const result of found.filter((each) => this.#fits(each, facet))) {
      for (const value of result.facets[facet]) counts.set(value, (counts.get(value) || 0) + 1);
    }
    const rows = [...counts];
    if (facet === "shape" || facet === "class") rows.sort((a, b) => b[1] - a[1]);
    const shown = rows.filter(
      ([value], i) => i < FACET_ROWS || this.#unfolded.has(facet) || chosen.has(value),
    );
    // A change makes new buttons, and the keyboard should stay where it was.
    const refreshAt = (value) => {
      this.#refresh();
      const buttons = this.#facets.querySelectorAll(`[data-facet="${facet}"] button`);
      [...buttons].find((other) => other.firstChild.textContent === value)?.focus();
    };
    const toggle = (value) => {
      if (!chosen.delete(value)) chosen.add(value);
      refreshAt(value);
    };
    const unfold = () => {
      this.#unfolded.add(facet);
      refreshAt(rows[FACET_ROWS][0]);
    };
    return html(
      "section",
      { "data-facet": facet, hidden: rows.length ? undefined : "" },
      html("h2", {}, FACETS[facet]),
      ...shown.map(([value, count]) =>
        button(
          { "aria-pressed": chosen.has(value), onclick: () => toggle(value) },
          facet === "severity" ? tag(value) : html("span", {}, value),
          html("span", { class: "number" }, grouped(count)),
        ),
      ),
      shown.length < rows.length &&
        button({ class: "all", onclick: unfold }, `Show all ${grouped(rows.length)}`),
    );
  }

  #resultView(result) {
    const { node } = result;
    const view = html(
      "details",
      {},
      html(
        "summary",
        {},
        tag(result.severity),
        html(
          "div",
          { class: "who" },
          result.place && html("code", { class: "place soft" }, placeText(result.place)),
          html("strong", {}, node.label || node.name),
          node.label && html("code", { class: "soft" }, node.name),
          html("span", { class: "soft" }, node.classes.join(", ")),
          result.status !== "As before" && tag(result.status),
        ),
        result.path + result.value &&
          html(
            "code",
            { class: "where soft" },
            [result.path, result.value].filter(Boolean).join(" → "),
          ),
        html("div", { class: "message" }, ...marked(result.message)),
      ),
    );
    view.addEventListener("toggle", () => view.append(this.#bodyView(result)), { once: true });
    return view;
  }

  #bodyView(result) {
    const { detailsOf, isPictured, showInPicture, goTo } = this.#actions,
      focus = result.node.name;
    const body = html(
      "div",
      { class: "body" },
      html("h2", {}, "Shape"),
      html("code", {}, result.shape),
    );
    if (result.status === "Resolved") return body;
    if (result.place?.line) body.append(html("h2", {}, "Place"), sourceView(result.place, goTo));
    if (isPictured(focus))
      body.append(
        html(
          "div",
          {},
          linkLike(() => showInPicture(focus), "Show it in the picture of the system"),
        ),
      );
    if (result.severity === "Unverified") {
      body.append(
        html(
          "p",
          { class: "soft" },
          "This is about a term of an import that was not found, so it may be no fault of the model.",
        ),
      );
    }
    const waiting = body.appendChild(html("p", { class: "soft" }, "Working out why…"));
    Promise.resolve(detailsOf(result.number)).then(
      ([details, tables]) => waiting.replaceWith(...explanationView(details, tables)),
      (error) => waiting.replaceChildren(error.message),
    );
    return body;
  }
}
