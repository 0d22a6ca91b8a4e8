"""BACnet addresses as points lists write them."""

from __future__ import annotations

import re
from typing import NamedTuple

from reasoner.advice.terms.spelling import letters_of, words_of

# The standard's object types that have a value, each with the trade's abbreviations.
_TYPES = (
    "analog-input AI, analog-output AO, analog-value AV, binary-input BI, binary-output BO,"
    " binary-value BV, multi-state-input MI MSI, multi-state-output MO MSO,"
    " multi-state-value MV MSV, accumulator ACC, pulse-converter, schedule SCH, calendar, loop,"
    " averaging, command, device, program, trend-log TL, event-enrollment, notification-class,"
    " life-safety-point, life-safety-zone, load-control, access-door, access-point, access-zone,"
    " lighting-output, binary-lighting-output, channel, timer, staging, lift, escalator, color,"
    " color-temperature, integer-value, positive-integer-value, large-analog-value,"
    " bitstring-value, characterstring-value, octetstring-value, date-value, time-value,"
    " datetime-value"
)
_NAMED = {letters_of(n): names.split()[0] for names in _TYPES.split(",") for n in names.split()}
_LARGEST_INSTANCE = 4_194_302
_ADDRESS = re.compile(
    r"(?i)(?:bacnet://|dev(?:ice)?[ ,:-]*)?([0-9]{1,7})[ ,;:/._-]+([a-z][a-z _-]*?)[ ,;:/._-]*"
    r"([0-9]{1,7})(?:[/.,:]([a-z][a-z_-]*))?"
)


class BacnetAddress(NamedTuple):
    """`identifier` is as in `analog-input,1`. `field` is a property, if not the present value."""

    device: int
    identifier: str
    field: str

    @property
    def uri(self) -> str:
        return f"bacnet://{self.device}/{self.identifier}/{self.field}".removesuffix("/")


def bacnet_address(text: str) -> BacnetAddress | None:
    """The address in a text such as `1001,analog-input,1`, `1001:AI1` or a BACnet URI."""
    found = _ADDRESS.fullmatch(text) if len(text) < 200 else None
    if not found or not (kind := _NAMED.get(letters_of(found[2]))):
        return None
    device, instance, name = int(found[1]), int(found[3]), "-".join(words_of(found[4] or ""))
    if max(device, instance) > _LARGEST_INSTANCE:
        return None
    return BacnetAddress(device, f"{kind},{instance}", "" if name == "present-value" else name)
