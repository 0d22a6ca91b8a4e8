"""From a keystroke to its diagnostics, through a real client, against a whole run of pyshifty.

Each keystroke drops the last letter of a name in the file, or types it again. The names are spread
over the file, and the figure is the median.
"""

import argparse
import asyncio
import re
import time
from statistics import median

from benchmarks import peers
from benchmarks.common import Building, buildings, hardware, measure, table
from tests.interfaces.lsp.client import editor

# A typist's pause, in which the server prepares for the next edit.
PAUSE_SECONDS = 0.1


def ends_of_names(text: str, count: int) -> list[int]:
    ends = [name.end() for name in re.finditer(r"(?m) \w*:\w{4,}(?= *[;.,]$)", text)]
    return ends[:: max(1, len(ends) // count)][:count]


async def keystrokes(building: Building, count: int) -> list[float]:
    text, took = building.model.read_text("utf-8"), []
    async with editor("--shapes", str(building.closure)) as client:
        first = await client.open(building.model)
        for end in ends_of_names(text, count):
            for typed in (text[: end - 1] + text[end:], text):
                await asyncio.sleep(PAUSE_SECONDS)
                started = time.perf_counter()
                found = await client.type(building.model, typed)
                took.append(time.perf_counter() - started)
            if found != first:
                raise SystemExit(f"{building.name}: the diagnostics did not come back")
    return took


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", default=["nist-bdg1-1", "bldg34"])
    parser.add_argument("--names", type=int, default=20)
    arguments = parser.parse_args()
    rows = []
    for building in buildings(arguments.models):
        took = asyncio.run(keystrokes(building, arguments.names))
        command = peers.pyshifty(building.model, building.closure)
        peer = median(measure(command).seconds for _ in range(3))
        times = (f"{1000 * seconds:.0f}" for seconds in (median(took), max(took), peer))
        rows.append([building.name, *times, f"{peer / median(took):.0f}"])
    print(
        table(["ms", "median", "slowest", "pyshifty", "times faster"], rows), hardware(), sep="\n"
    )


if __name__ == "__main__":
    main()
