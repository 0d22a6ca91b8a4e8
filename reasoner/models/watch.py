"""Running a model again whenever one of its files is saved."""

from __future__ import annotations

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count

from reasoner.base.files import Stamp, stamp_of
from reasoner.errors import InputError, ReasonerError, StoreError
from reasoner.models.job import Job, run_job
from reasoner.models.result import Result
from reasoner.models.tracker import Tracker
from reasoner.rdf.source import Source
from reasoner.reasoning.ontology.finder import Finder

POLL_SECONDS = 0.05
RETRY_SECONDS = 1.0
# Looking through the ontology's folders costs more, and is done once in so many polls.
_SEARCH_EVERY = 10


def watch(files: Sequence[str], job: Job) -> Iterator[Result | ReasonerError]:
    """Run `job` on the files now and after each save, and yield each run or its error.

    The ontology's files are watched too. A store that cannot be written is tried until it can.
    """
    for file in files:
        if Source.file(file).path is None:
            raise InputError("only a file can be watched", where=file)
    tracker = Tracker()
    last: Result | ReasonerError | None = None
    loaded: dict[str, Stamp] = {}
    while True:
        own, ontology, places = _stamps(files), _stamps(list(loaded)), job.finder.stamp()
        outcome: Result | ReasonerError
        try:
            # An editor may empty a file before it writes it, and that must not resolve everything.
            for file, stamp in {**own, **dict(ontology.items() - loaded.items())}.items():
                if tracker.state and stamp and not stamp[0]:
                    raise InputError("the file is empty", where=file)
            outcome = run_job(replace(job, model=[Source.file(file) for file in files]), tracker)
            record = outcome._state.record
            used = [*record.files, *record.closure().files]
            loaded = ontology = {file: ontology.get(file) or stamp_of(file) for file in used}
        except ReasonerError as error:
            if last is None and (isinstance(error, StoreError) or () in own.values()):
                raise
            outcome = error
        if not (isinstance(outcome, StoreError) and str(outcome) == str(last)):
            yield outcome
        last = outcome
        if isinstance(outcome, StoreError):
            time.sleep(RETRY_SECONDS)
        else:
            _wait_for_save({**own, **ontology}, job.finder, places)


def _wait_for_save(known: dict[str, Stamp], finder: Finder, places: str) -> None:
    """Return once the files differ from `known` and have been at rest for a moment, or once the
    finder's stamp is no longer `places`.
    """
    earlier = known
    for turn in count(1):
        now = _stamps(list(known))
        if now == earlier and (
            now != known or (not turn % _SEARCH_EVERY and finder.stamp() != places)
        ):
            return
        earlier = now
        time.sleep(POLL_SECONDS)


def _stamps(files: Sequence[str]) -> dict[str, Stamp]:
    return {file: stamp_of(file) for file in files}
