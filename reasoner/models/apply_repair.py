"""Making a repair's edit in the model's files."""

from __future__ import annotations

from reasoner.advice.fix.plan import Wishes
from reasoner.advice.fix.plan_text import harm_text
from reasoner.advice.fix.rewrite import Rewrite
from reasoner.advice.repair.repairs import RepairEdit
from reasoner.errors import InputError
from reasoner.models.fix import plan_for
from reasoner.models.state import ModelState
from reasoner.rdf.places.held import held
from reasoner.rdf.read import read


def apply_repair(state: ModelState, edit: RepairEdit) -> tuple[list[str], list[str]]:
    """Patch the files of the state's run. Returns the lines of the diff, and the files written."""
    again = "Run the model again, and then `reasoner repair`."
    if edit.holes:
        raise InputError(
            f"the edit has a hole, {edit.holes[0].name}, that only you can fill",
            hint="Make it by hand at the place that is shown, or choose another edit.",
        )
    if not state.files.sources:
        raise InputError("the model's last run names no file to patch", hint=again)
    try:
        sources = list(map(held, state.files.sources))
    except InputError as error:
        what = "the file has changed since the last run" if "changed" in error.what else error.what
        raise InputError(what, where=error.where, hint=again) from None
    model = set(state.rows.asserted)
    if set(read(sources)) != model:
        raise InputError(
            "the stored model is not that of its files: it was edited, or partly piped in",
            where=sources[0].name,
            hint=again,
        )
    rewrite = Rewrite(sources, state.record.prefixes)
    if edit.rename:
        wishes = Wishes(asked=dict([edit.rename]), only=edit.rename[:1], allow_new=True)
        plan = plan_for(state, wishes)
        for _, effect in plan.withheld:
            raise InputError(f"the rename is withheld: {harm_text(effect, plan.names)}")
        rewrite.rename(dict([edit.rename]))
    else:
        rewrite.edit([triple for triple in edit.add if triple not in model], edit.remove)
    return list(rewrite.diff()), rewrite.write(model.difference(edit.remove).union(edit.add))
