// The report page: the views that it shares with the workbench, filled from its one document.

import { causeSections } from "./causes.js";
import { grouped, linkLike, tablesOf } from "./dom.js";
import { SystemView } from "./picture.js";
import { readinessView } from "./readiness.js";
import { ResultsView } from "./results.js";

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent),
  dataTables = tablesOf(data);
// The filters belong to this entry of the history, so Back and Reload find them as they were.
const earlierFilters = history.state;

const system = new SystemView((nodes, words) => results.showNodes(nodes, words));
const results = new ResultsView({
  detailsOf: (number) => [
    { ...data.results[number], around: data.around[data.results[number].focus] },
    dataTables,
  ],
  isPictured: (focus) => system.has(focus),
  showInPicture: (focus) => system.reveal(focus),
  onFilter: (filters) => history.replaceState(filters, ""),
});

byId("verdict").textContent = data.verdict;
byId("verdict").className = data.colour;
byId("facts").textContent = data.facts.join(" · ");
if (data.compared) {
  const link = (count, status) => {
    const words = `${grouped(count)} ${status.toLowerCase()}`;
    return count ? linkLike(() => results.lead({ chosen: { status: [status] } }), words) : words;
  };
  const newCount = data.results.filter((row) => row.new).length;
  byId("changes").append(
    "Since the last run: ",
    link(newCount, "New"),
    ", ",
    link(data.resolved.length, "Resolved"),
    ".",
  );
}
byId("system").before(
  ...causeSections(data, dataTables, { showCause: (number) => results.showCause(number) }),
);
if (data.readiness) byId("system").before(readinessView(data.readiness));
if (data.picture) {
  byId("system").hidden = false;
  byId("system").append(system.element);
  system.show(data.picture, dataTables);
}
byId("listed").append(results.element);
results.show(data, dataTables);
if (earlierFilters) results.restore(earlierFilters);
