// The editor: one CodeMirror view, which shows the state of one file at a time.

import { autocompletion } from "@codemirror/autocomplete";
import { defaultKeymap, history, historyKeymap, isolateHistory } from "@codemirror/commands";
import { bracketMatching } from "@codemirror/language";
import { lintGutter, lintKeymap, setDiagnostics } from "@codemirror/lint";
import { highlightSelectionMatches, searchKeymap } from "@codemirror/search";
import { EditorState } from "@codemirror/state";
import {
  EditorView,
  highlightActiveLine,
  highlightSpecialChars,
  keymap,
  lineNumbers,
  tooltips,
} from "@codemirror/view";
import { turtle } from "./turtle.js";

const SEVERITIES = { error: "error", warning: "warning", note: "info" };

// Python counts lines and columns from 1, in characters. The editor counts UTF-16 units.
function offsetOf(doc, lineNumber, column) {
  const line = doc.line(Math.min(lineNumber || 1, doc.lines));
  if (!/[\ud800-\udbff]/.test(line.text)) return Math.min(line.from + (column || 1) - 1, line.to);
  return line.from + [...line.text].slice(0, (column || 1) - 1).join("").length;
}

function placeAt(file, offset) {
  const line = file.state.doc.lineAt(offset);
  return {
    file: file.name,
    line: line.number,
    column: [...line.text.slice(0, offset - line.from)].length + 1,
  };
}

// `onEdit` gets the file that changed, and `onFix` a place. `completionsAfter` gets a text.
export class Editor {
  #view;
  #file;
  #hooks;
  #extensions;

  constructor(parent, hooks) {
    this.#hooks = hooks;
    const fixAtCursor = ({ state }) => {
      hooks.onFix(placeAt(this.#file, state.selection.main.from));
      return true;
    };
    // Tab is not bound, so it leaves the editor, as the keyboard's users expect.
    this.#extensions = [
      lineNumbers(),
      lintGutter(),
      tooltips({ tooltipSpace: () => parent.getBoundingClientRect() }),
      history(),
      highlightSpecialChars(),
      highlightActiveLine(),
      highlightSelectionMatches(),
      bracketMatching(),
      turtle,
      matchMedia("(max-width: 600px)").matches ? EditorView.lineWrapping : [],
      autocompletion({
        override: [(context) => this.#completions(context)],
        icons: false,
        activateOnTypingDelay: 300,
      }),
      keymap.of([
        { key: "Mod-.", run: fixAtCursor },
        ...defaultKeymap,
        ...historyKeymap,
        ...searchKeymap,
        ...lintKeymap,
      ]),
      EditorView.contentAttributes.of({ "aria-label": "The text of the file" }),
      // A dropped file is opened, and not pasted into the text.
      EditorView.domEventHandlers({ drop: (event) => event.dataTransfer.files.length > 0 }),
    ];
    this.#view = new EditorView({
      parent,
      dispatchTransactions: (all) => {
        for (const one of all) this.#apply(this.#file, one);
      },
    });
  }

  stateOf(text) {
    return EditorState.create({ doc: text, extensions: this.#extensions });
  }

  show(file) {
    if (file === this.#file) return;
    if (this.#file) this.#file.scroll = this.#view.scrollSnapshot();
    this.#file = file;
    this.#view.setState(file.state);
    this.#view.dispatch({ effects: file.scroll ?? EditorView.scrollIntoView(0) });
  }

  focus() {
    this.#view.focus();
  }

  // Selects the term at a place of the file that is shown.
  goTo({ line, column, term = "" }) {
    const { doc } = this.#view.state,
      anchor = offsetOf(doc, line, column);
    const head =
      doc.sliceString(anchor, anchor + term.length) === term ? anchor + term.length : anchor;
    this.#view.dispatch({
      selection: { anchor, head },
      effects: EditorView.scrollIntoView(anchor, { y: "center" }),
    });
    this.focus();
  }

  mark(file, diagnostics) {
    const { doc } = file.state;
    const fix = { name: "Fix…", apply: (_, from) => this.#hooks.onFix(placeAt(file, from)) };
    const marks = diagnostics.map(({ line, column, length, level, rule, message, mayHaveFix }) => ({
      from: offsetOf(doc, line, column),
      to: offsetOf(doc, line, (column || 1) + length),
      severity: SEVERITIES[level],
      source: rule,
      message,
      actions: mayHaveFix ? [fix] : [],
    }));
    this.#apply(file, file.state.update(setDiagnostics(file.state, marks)));
  }

  // Makes the changes of a fix, as one step of the file's history.
  replace(file, replacements) {
    const { doc } = file.state;
    const changes = replacements.map(([, line, column, endLine, endColumn, insert]) => ({
      from: offsetOf(doc, line, column),
      to: offsetOf(doc, endLine, endColumn),
      insert,
    }));
    const selection = { anchor: Math.min(...changes.slice(0, 1000).map(({ from }) => from)) };
    this.#apply(
      file,
      file.state.update({
        changes,
        selection,
        scrollIntoView: true,
        annotations: isolateHistory.of("full"),
      }),
    );
  }

  // Runs one of CodeMirror's commands on a file, whether or not it is shown.
  run(file, command) {
    command({ state: file.state, dispatch: (transaction) => this.#apply(file, transaction) });
  }

  #apply(file, transaction) {
    file.state = transaction.state;
    if (file === this.#file) this.#view.update([transaction]);
    if (transaction.docChanged) this.#hooks.onEdit(file);
  }

  async #completions(context) {
    if (!context.matchBefore(/[\w.-]*:[\w.-]*/)) return null;
    const found = await this.#hooks.completionsAfter(context.state.sliceDoc(0, context.pos));
    return (
      found && {
        from: context.pos - found.typed.length,
        filter: false,
        options: found.names.map(([label, role, info, isDeprecated]) => ({
          label,
          info,
          detail: isDeprecated ? "deprecated" : role,
        })),
      }
    );
  }
}
