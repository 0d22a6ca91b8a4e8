"""What the model of a file is called in a store. `run` and `batch` name files alike.

A file may be called by its stem, with as many of its folders before it as tell it from the other
files that still exist. Files of one folder that share a stem keep their extensions.
"""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from itertools import takewhile
from pathlib import Path, PurePath
from urllib.parse import quote, unquote_to_bytes

from reasoner.base.text import as_text
from reasoner.store.store import SourceFile, Store
from reasoner.store.write import set_sources

Stored = Mapping[str, SourceFile]


def source_file(file: str | Path, db: Path, *, by_run: bool) -> SourceFile:
    path, relative = _absolute(file), None
    # On Windows there is no way from one drive to another.
    with suppress(ValueError):
        relative = quote(os.fsencode(os.path.relpath(path, _absolute(db).parent)))
    return SourceFile(quote(os.fsencode(path)), relative, by_run)


def path_of(source: SourceFile) -> Path:
    return Path(os.fsdecode(unquote_to_bytes(source.place)))


def is_gone(source: SourceFile) -> bool:
    """Whether the file surely does not exist. One that cannot be looked at may well be there."""
    try:
        path_of(source).lstat()
    except OSError as error:
        return isinstance(error, FileNotFoundError | NotADirectoryError)
    return False


def stem_of(path: PurePath) -> str:
    return PurePath(path.stem).stem if path.suffix.lower() == ".gz" else path.stem


def names_of(
    files: Sequence[str], stored: Stored, db: Path, reserved: Collection[str] = ()
) -> dict[str, str]:
    """The name of each file, in the store `db` whose models came from the `stored` files."""
    paths = {file: _absolute(file) for file in files}
    names = _continued(paths, {n: at for n, at in stored.items() if n not in reserved}, db)
    taken = {*names.values(), *reserved}

    def is_free(name: str) -> bool:
        return name not in taken and (name not in stored or is_gone(stored[name]))

    twins = Counter((path.parent, stem_of(path)) for path in paths.values())
    offers = {}
    for file in paths.keys() - names.keys():
        path = paths[file]
        rivals = (path_of(stored[name]) for name in _fitting(path) if name in stored)
        has_twin = twins[path.parent, stem_of(path)] > 1 or any(
            rival.parent == path.parent and rival.exists() for rival in rivals
        )
        offers[file] = _ending_in(path, path.name if has_twin else stem_of(path))
    depth = 0
    while offers:
        wanted = {
            file: own[depth] if depth < len(own) else _numbered(paths[file], depth - len(own) + 1)
            for file, own in sorted(offers.items())
        }
        demand = Counter(wanted.values())
        for file, name in wanted.items():
            if (demand[name] == 1 or depth >= len(offers[file])) and name.strip() and is_free(name):
                names[file] = name
                taken.add(name)
                del offers[file]
        depth += 1
    return names


def name_in(store: Store, file: Path) -> str:
    """The name of the model of a run that was given none."""
    return names_of([str(file)], store.sources(), store.path)[str(file)]


def claim(store: Store, name: str, file: Path, *, is_given: bool) -> bool:
    """Record that a run took the model `name` from `file`.

    False if the name was not given by the user, and another file has taken it meanwhile.
    """
    stored = store.sources()
    old, new = stored.get(name), source_file(file, store.path, by_run=True)
    if old and old.place == new.place:
        new = new._replace(by_run=old.by_run)
    elif not is_given:
        if names_of([str(file)], stored, store.path)[str(file)] != name:
            return False
    elif old and not is_gone(old) and name not in _fitting(file):
        # A file that stands in under `--name` leaves the name to the file that it comes from.
        return True
    if new != old:
        set_sources(store, {name: new})
    return True


def _continued(paths: Mapping[str, Path], stored: Stored, db: Path) -> dict[str, str]:
    """The files that continue a stored model. The surest pairs go first, and a tie goes to none."""
    numbered = {source.place: name for name, source in stored.items() if name.endswith(")")}
    pairs = []
    for file, path in paths.items() if stored else ():
        new, fitting = source_file(path, db, by_run=False), _fitting(path)
        if numbered.get(new.place, "").startswith(as_text(f"{path.name} (")):
            fitting.append(numbered[new.place])
        for name in filter(stored.__contains__, fitting):
            if likeness := _likeness(stored[name], new):
                pairs.append((likeness, file, name))
    rivals = Counter((likeness, name) for likeness, _, name in pairs)
    names: dict[str, str] = {}
    taken = set()
    for likeness, file, name in sorted(pairs, key=lambda pair: pair[0], reverse=True):
        if file not in names and name not in taken and rivals[likeness, name] == 1:
            names[file] = name
            taken.add(name)
    return names


def _likeness(old: SourceFile, new: SourceFile) -> tuple[int, int] | None:
    """How sure it is that the new file is the stored one: None if it is another."""
    if old.place == new.place:
        return 4, not old.by_run
    was, path = path_of(old), path_of(new)
    if os.path.realpath(was) == os.path.realpath(path):
        return 3, 0
    # The store was moved or copied along with the file.
    if old.relative and old.relative == new.relative:
        return 2, 0
    if not is_gone(old):
        return None
    from_the_end = zip(reversed(was.parts), reversed(path.parts), strict=False)
    return 1, len(list(takewhile(lambda pair: pair[0] == pair[1], from_the_end)))


def _fitting(path: Path) -> list[str]:
    """The names that a file could be given."""
    return list(dict.fromkeys([*_ending_in(path, stem_of(path)), *_ending_in(path, path.name)]))


def _ending_in(path: Path, last: str) -> list[str]:
    parts = [*path.parent.parts[1:], last]
    return [as_text("/".join(parts[-depth:])) for depth in range(1, len(parts) + 1)]


def _numbered(path: Path, number: int) -> str:
    return as_text(f"{path.name} ({number})")


def _absolute(file: str | Path) -> Path:
    return Path(os.path.abspath(file))
