"""Whether the store has been written, told without opening it."""

from pathlib import Path

Stamp = tuple[int, ...]


def stamp_of(db: Path) -> Stamp:
    try:
        status = db.stat()
    except OSError:
        return ()
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
