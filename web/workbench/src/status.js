// What the page says about itself: the verdict, the worker's progress, and passing notices.

import { button, html, placeText } from "../../../reasoner/reports/page/dom.js";

// Work that ends sooner than this shows no progress, which would only flicker.
const QUIET_MS = 300,
  NOTICE_MS = 12_000;
export const byId = (id) => document.getElementById(id);

// `remedy` is the words and the action of a button beside it.
function showOutcome(colour, words, facts, remedy) {
  byId("state").className = colour;
  byId("verdict").textContent = words;
  byId("facts").textContent = facts;
  byId("remedy").hidden = !remedy;
  if (remedy) [byId("remedy").textContent, byId("remedy").onclick] = remedy;
}

export const showChecking = () => showOutcome("", "Checking…", "");
export const showVerdict = ({ verdict, colour, facts }) =>
  showOutcome(colour, verdict, facts.join(" · "));

export function showFailure(failure, goTo) {
  const [what, ...hints] = failure.message.split("\n");
  const remedy = failure.line && [`Go to line ${failure.line}`, () => goTo(failure)];
  showOutcome(
    "red",
    `Not checked: ${failure.line ? `${placeText(failure)}: ` : ""}${what}`,
    hints.join(" "),
    remedy,
  );
}

// The worker has failed for this cause or, without one, was cancelled.
export function showStopped(cause, again) {
  if (cause)
    showOutcome("red", `Not checked: ${cause}`, "Your text is kept.", ["Try again", again]);
  else showOutcome("", "Not checked: cancelled.", "", ["Check again", again]);
}

let waitingToShow;
export function showProgress(progress) {
  const busy = byId("busy"),
    bar = busy.querySelector("progress");
  if (!progress) {
    clearTimeout(waitingToShow);
    waitingToShow = undefined;
    busy.hidden = true;
    return;
  }
  waitingToShow ??= setTimeout(() => {
    busy.hidden = false;
  }, QUIET_MS);
  byId("doing").textContent = `${progress.doing[0].toUpperCase()}${progress.doing.slice(1)}…`;
  if (progress.total) bar.value = progress.done / progress.total;
  else bar.removeAttribute("value");
}

let noticeTimer;
let isUntilEdit = false;
export const dismissAtEdit = () => isUntilEdit && dismiss();
export function dismiss() {
  clearTimeout(noticeTimer);
  byId("notice").hidden = true;
}

// An error, or a notice that can be undone, stays until it is closed or another takes its place.
export function tell(words, { undo = undefined, isError = false, endsAtEdit = false } = {}) {
  dismiss();
  isUntilEdit = endsAtEdit;
  const notice = byId("notice");
  notice.className = isError ? "error" : "";
  notice.replaceChildren(
    ...[
      html("span", {}, words),
      undo &&
        button(
          {
            id: "undo",
            onclick: () => {
              dismiss();
              undo();
            },
          },
          "Undo",
        ),
      button({ class: "close", "aria-label": "Close the notice", onclick: dismiss }, "×"),
    ].filter(Boolean),
  );
  notice.hidden = false;
  if (!isError && !undo) noticeTimer = setTimeout(dismiss, NOTICE_MS);
}
