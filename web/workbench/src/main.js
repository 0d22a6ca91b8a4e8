// The workbench: joins the editor, the worker and the views, and decides when to check.

import { Editor } from "./editor.js";
import { Engine, Stopped } from "./engine.js";
import { contentOf, OpenFiles, save, textOf } from "./files.js";
import { fixAt } from "./fixes.js";
import { acceptDrops, fillMenu, pickerItems } from "./menus.js";
import {
  byId,
  dismiss,
  dismissAtEdit,
  showChecking,
  showFailure,
  showProgress,
  showStopped,
  showVerdict,
  tell,
} from "./status.js";
import { Views } from "./views.js";

// A change to shapes has the ontology compiled again, which takes seconds, so it waits for a pause.
const WAIT_MS = { model: 0, apps: 500, shapes: 1000, ontology: 1000 };
// The views wait for a pause too, so that they never hold up the next keystroke's diagnostics.
const VIEWS_WAIT_MS = 400;

// `edits` counts changes. `checked` is its value when the worker last gave a verdict.
let edits = 0,
  checked = -1,
  isChecking = false,
  isStopped = false,
  startsOver = false,
  timer;
const isCurrent = () => checked === edits;
const complain = (error) => error instanceof Stopped || tell(error.message, { isError: true });

const engine = new Engine(new URL(SITE.worker, import.meta.url), {
  onProgress: showProgress,
  onStop(cause) {
    clearTimeout(timer);
    [checked, isStopped] = [-1, true];
    showStopped(cause, () => {
      showChecking();
      check();
      editor.focus();
    });
    views.outdate("The model has not been checked.");
  },
});
const editor = new Editor(byId("editor"), {
  onEdit(file) {
    dismissAtEdit();
    changed(WAIT_MS[file.role]);
    files.save();
  },
  onFix: fix,
  completionsAfter: (text) =>
    isStopped ? null : engine.ask("completions", text).catch(() => null),
});
const files = new OpenFiles(byId("files"), editor, {
  onChange(isNewModel) {
    dismiss();
    if (isNewModel) views.clear();
    startsOver ||= isNewModel;
    showChecking();
    changed(0);
  },
  onUndoable: (words, undo) => tell(words, { undo }),
  onUnsaved: () =>
    tell("This browser does not let the page keep your work. Download it before you leave.", {
      isError: true,
    }),
});
const views = new Views(byId("views"), byId("panel"), engine, { goTo, onFix: fix, tell });

function changed(wait) {
  edits += 1;
  views.outdate();
  clearTimeout(timer);
  // A timer would wait for the editor to be drawn, which the worker need not.
  if (wait) timer = setTimeout(check, wait);
  else queueMicrotask(check);
}

// One check runs at a time. If the text changes meanwhile, its answer is dropped and another follows.
async function check() {
  if (isChecking) return;
  const at = edits,
    wasNew = startsOver;
  [isChecking, isStopped, startsOver] = [true, false, false];
  if (wasNew) engine.ask("start_over").catch(() => {});
  const answer = await engine
    .check(files.all)
    .catch((error) =>
      error instanceof Stopped ? null : { diagnostics: [], failure: { message: error.message } },
    );
  isChecking = false;
  if (!answer) return;
  if (at !== edits) {
    clearTimeout(timer);
    timer = setTimeout(check, WAIT_MS[files.shown.role]);
    return;
  }
  for (const file of files.all)
    editor.mark(
      file,
      answer.diagnostics.filter((each) => each.file === file.name),
    );
  if (answer.failure) {
    showFailure(answer.failure, goTo);
    views.outdate("The model could not be checked.");
  } else {
    checked = at;
    showVerdict(answer);
    views.setCounts(answer.counts);
    timer = setTimeout(updateViews, wasNew ? 0 : VIEWS_WAIT_MS);
  }
  document.dispatchEvent(new Event("checked"));
}

async function updateViews() {
  await views.update();
  if (isCurrent()) engine.ask("prepare").catch(complain);
}

function goTo(place) {
  const file = files.named(place.file);
  if (!file) return tell(`${place.file} is not open.`);
  views.showEditor();
  files.show(file);
  return editor.goTo(place);
}

function fix(place) {
  fixAt(place, { engine, editor, files, isCurrent }).catch(complain);
}

function open(role, opened) {
  const { replaced, undo } = files.open(role, opened);
  if (role === "apps") views.select("apps");
  const isSample = (file) => SITE.samples.some(({ text }) => text === contentOf(file));
  const lost = replaced.filter((file) => !isSample(file));
  if (lost.length)
    tell(`${files.shown.name} has replaced ${lost.map(({ name }) => name).join(", ")}.`, { undo });
}

// If one of the files cannot be read, none is opened.
function openFiles(role, given) {
  Promise.all(
    given.map(async (file) => ({ name: file.name, text: await textOf(file, engine) })),
  ).then((opened) => opened.length && open(role, opened), complain);
}

// A new file starts with the model's prefixes.
function write(role, name, body) {
  const declared = files.all[0].state.doc.sliceString(0, 20_000).match(/^@prefix .*> \.$/gm) ?? [];
  const own = [
    ["sh", "http://www.w3.org/ns/shacl#"],
    ["my", `urn:my:${role}#`],
  ].filter(([prefix]) => !declared.some((line) => line.startsWith(`@prefix ${prefix}:`)));
  const head = [...declared, ...own.map(([prefix, iri]) => `@prefix ${prefix}: <${iri}> .`)].join(
    "\n",
  );
  open(role, [{ name: files.freeName(name), text: `${head}\n\n${body}\n` }]);
  goTo({ file: files.shown.name, line: files.shown.state.doc.lines });
}

function download(part, extension) {
  if (!isCurrent())
    return tell("The text has not been checked as it is now, so there is no such file yet.", {
      isError: true,
    });
  const name = `${files.all[0].name.replace(/\.[^.]*$/, "")}-${part}${extension}`;
  return engine.ask("download", part, extension).then((text) => save(name, text), complain);
}

fillMenu("open", [
  "From this device",
  ...pickerItems(openFiles),
  "Samples",
  ...SITE.samples.map((sample) => [sample.title, "", () => open(sample.role, [sample])]),
  "Write",
  [
    "New shapes",
    "",
    () =>
      write(
        "shapes",
        "shapes.ttl",
        "# my:Named sh:targetClass … ;\n#     sh:property [ sh:path rdfs:label ; sh:minCount 1 ] .",
      ),
  ],
  [
    "New applications",
    "",
    () =>
      write(
        "apps",
        "apps.ttl",
        '# my:Monitor a sh:NodeShape ; sh:targetClass … ;\n#     sh:property [ sh:name "sensor" ; sh:path … ; sh:minCount 1 ] .',
      ),
  ],
]);
fillMenu("download", [
  [
    "The model",
    "as it is in the editor",
    () => {
      for (const file of files.all) if (file.role === "model") save(file.name, contentOf(file));
    },
  ],
  ["The file in the editor", "", () => save(files.shown.name, contentOf(files.shown))],
  ["The inferred triples", "Turtle", () => download("inferred", ".ttl")],
  ["The model with its inferred triples", "Turtle", () => download("graph", ".ttl")],
  ["The report as a page", "HTML, to pass on", () => download("report", ".html")],
  ["The report as a graph", "SHACL's form, in Turtle", () => download("report", ".ttl")],
  ["The results as a table", "CSV", () => download("report", ".csv")],
  ["The applications' inputs", "JSON, as a configuration", () => download("inputs", ".json")],
]);
acceptDrops(openFiles);
byId("cancel").onclick = () => {
  engine.stop();
  byId("remedy").focus();
};
// The worker loads while the saved work is looked for.
engine.ask("start_over").catch(() => {});
files.restore().then((isRestored) => isRestored || open("model", [SITE.samples[0]]));
