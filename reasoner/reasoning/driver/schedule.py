"""The schedule of the rules: fire the lowest rank that adds a triple, until none does.

A step is one fixpoint of a rank's rules, or one snapshot of them. Its key says when it came: how
often each rank, from the highest down to its own, had fired since a higher one did; then `FIRING`;
then its position within that firing. A step that adds nothing changes no key. So a triple's key
does not depend on unrelated parts of the graph, and an edit can replay the schedule around itself.
"""

from __future__ import annotations

from array import array
from collections import Counter
from collections.abc import Callable, Sequence

from reasoner.base.columns import take, values_in
from reasoner.compiler.lower.catalog import CallTable, Rank, Stage, columns_of
from reasoner.engines.base import Columns
from reasoner.errors import LimitError
from reasoner.rdf.terms import Term
from reasoner.reasoning.driver.function_tables import Row
from reasoner.reasoning.driver.session import Session

StepKey = tuple[int, ...]
FIRING = 2**31 - 1
# Only rules that make new terms can go on for ever.
MAX_MINTING_ROUNDS = 500
# Calls of a function that have doubled in so many rounds get the lower limit.
MAX_DOUBLINGS = 4


def most_inferred(asserted: int) -> int:
    return 5_000_000 + 20 * asserted


def most_minted(asserted: int) -> int:
    return 250_000 + 5 * asserted


def walk(ranks: Sequence[Rank], step: Callable[[StepKey, Stage, int], bool]) -> None:
    """Call `step` with the key, stage and rank of each step. It says whether it added triples."""
    fired = [0] * len(ranks)
    rank = 0
    while rank < len(ranks):
        prefix = (*fired[rank:][::-1], FIRING)
        if ranks[rank].guarded:
            added = step((*prefix, 1), Stage.SNAPSHOT, rank)
        else:
            # The rules that need a snapshot alternate with the others.
            added, position = False, 0
            while True:
                added |= step((*prefix, position), Stage.FIXPOINT, rank)
                if not step((*prefix, position + 1), Stage.SNAPSHOT, rank):
                    break
                added, position = True, position + 2
        if added and (rank or ranks[rank].guarded):
            fired[: rank + 1] = [0] * rank + [fired[rank] + 1]
            rank = 0
        else:
            rank += 1


def is_opening(ranks: Sequence[Rank], key: StepKey) -> bool:
    """Whether the step is of a monotone first rank, before any other rank has fired."""
    return not ranks[0].guarded and key[:-2] == (0,) * len(ranks)


class Limits:
    """Counts what the rules make, and raises an error that names a rule if they do not end."""

    def __init__(self, session: Session, asserted: int) -> None:
        self._session, self._asserted = session, asserted
        self._first = self._known = len(session.terms.terms)
        self._rounds = self._inferred = 0
        self._calls: dict[str, tuple[int, int]] = {}
        """For each function: its calls when last asked, and how often they had doubled by then."""
        session.check_calls = self._check_calls

    def check(self, rules: Sequence[int]) -> None:
        """Count a round, and raise past a limit. `rules` has the rule of each triple it added."""
        if not rules:
            return
        terms = len(self._session.terms.terms)
        self._rounds += terms > self._known
        self._known = terms
        self._inferred += len(rules)
        for count, limit, what in (
            (self._rounds, MAX_MINTING_ROUNDS, "rounds that make new terms"),
            (terms - self._first, most_minted(self._asserted), "new terms"),
            (self._inferred, most_inferred(self._asserted), "inferred triples"),
        ):
            if count > limit:
                rule = min(Counter(rules).items(), key=lambda item: (-item[1], item[0]))[0]
                raise _endless(limit, what, self._session.catalog.units[rule].name)

    def _check_calls(self, table: str, calls: int) -> None:
        """A rule that combines its own results makes many more calls than triples or terms."""
        before, doublings = self._calls.get(table, (0, 0))
        doublings += calls >= 2 * before > 0
        self._calls[table] = calls, doublings
        limit = (most_minted if doublings >= MAX_DOUBLINGS else most_inferred)(self._asserted)
        catalog, program = self._session.catalog, self._session.compiled.program
        if calls > limit and isinstance(catalog.tables[table], CallTable):
            asked = catalog.lagging.get(table) or program.relations[table].answers
            for clause in program.clauses:
                if clause.head.relation == asked and clause.origin.kind == "rule":
                    raise _endless(limit, "calls of one function", clause.origin.name)


def _endless(limit: int, what: str, rule: str) -> LimitError:
    return LimitError(
        f"the rules do not come to an end within the limit of {limit:,} {what}",
        where=f"rule {rule}",
        hint="A rule that feeds on its own results needs a condition that stops it.",
    )


def fixpoint(session: Session, limits: Limits) -> Columns:
    """Run the chosen monotone rules. The columns are the triple, its rule, focus and round."""
    found = [array("i") for _ in range(6)]
    while True:
        new = session.engine.derived("triple")
        limits.check(new[3])
        append_rounds(found, new)
        if not session.answer_lagging():
            return found


def append_rounds(found: Sequence[array[int]], new: Columns) -> None:
    """Add `new` to the columns of `fixpoint`, with its rounds renumbered to follow theirs."""
    if rounds := values_in(new[5]):
        shift = max(values_in(found[5]), default=0) + 1 - rounds[0]
        shifted = take(range(shift, shift + rounds[-1] + 1), new[5])
        for column, values in zip(found, (*new[:5], shifted), strict=True):
            column += values


def proposals(session: Session, label: Callable[[Term], str]) -> list[Row]:
    """What the chosen snapshot rules would add: rule, focus and triple."""
    session.engine.evaluate(["g_novel", *session.faults(Stage.SNAPSHOT)])
    session.refuse_faults(Stage.SNAPSHOT, label)
    return sorted(session.rows("g_novel"))


class RuleRun:
    """One run of the rules, on the graph that the session's engine holds.

    After `run`, `columns` has the codes of each new triple, then its rule, the code of its focus
    node, its round, and its step as a position in `steps`. A `shortcut` is given a rank and those
    columns so far, and gives the rank's `proposals`, or None to leave them to the engine.
    """

    def __init__(self, session: Session, asserted: int, label: Callable[[Term], str]) -> None:
        self.columns = [array("i") for _ in range(7)]
        self.steps: list[StepKey] = []
        self.shortcut: Callable[[int, Columns], list[Row] | None] = lambda rank, columns: None
        self._session, self._label = session, label
        self._limits = Limits(session, asserted)

    def run(self) -> None:
        walk(self._session.catalog.ranks, self._step)

    def _step(self, key: StepKey, stage: Stage, rank: int) -> bool:
        rules = self._session.catalog.ranks[rank].units(stage)
        if not rules:
            return False
        self._session.choose(stage, rules)
        if stage is Stage.FIXPOINT:
            new = self._fixpoint()
            if rank:
                # An engine runs the chosen monotone rules before all else, and only rank 0 may.
                self._session.choose(stage, ())
        else:
            found = self.shortcut(rank, self.columns)
            new = self._accept(proposals(self._session, self._label) if found is None else found)
        if count := len(new[0]):
            step = array("i", [len(self.steps)]) * count
            for column, values in zip(self.columns, (*new, step), strict=True):
                column += values
            self.steps.append(key)
        return bool(count)

    def _fixpoint(self) -> Columns:
        return fixpoint(self._session, self._limits)

    def _accept(self, proposed: list[Row]) -> Columns:
        """Add the proposed triples to the graph, each with the first rule and focus to give it."""
        first: dict[Row, Row] = {}
        for rule, focus, s, p, o in proposed:
            first.setdefault((s, p, o), (s, p, o, rule, focus, 1))
        new = columns_of(list(first.values()), 6)
        self._limits.check(new[3])
        self._session.engine.load({"triple": new[:3]})
        return new
