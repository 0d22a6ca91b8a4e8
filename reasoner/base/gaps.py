"""A gap is something that the user may believe was checked, and was not."""

from typing import Literal, NamedTuple

GapKind = Literal[
    "nothing-checked",
    "limited",
    "missing-import",
    "skipped-import",
    "other-edition",
    "undefined-term",
    "unchecked-shape",
]


class Gap(NamedTuple):
    """Something left unchecked. The first line of `message` says what, and the rest what to do."""

    kind: GapKind
    message: str
