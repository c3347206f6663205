"""Runs and verifies every shipped experiment but the searches, and holds `check` to its word."""

import re
import statistics
import sys
import tempfile
import time

from cases import ROOT
from simulators import driver, timed

SECONDS = {"s": 1, "min": 60, "h": 3600}
# Below this, the start of the process is much of the time.
LEAST_JUDGED_SECONDS = 1


def estimate(experiment: object) -> float:
    said = re.search(r"\((.*) on one", timed(driver.command("check", experiment))[0])
    assert said is not None
    return sum(float(count) * SECONDS[unit] for count, unit in re.findall(r"(\S+) (\w+)", said[1]))


def main() -> int:
    files = [path for path in sorted((ROOT / "experiments").glob("*/*.json"))
             if path.parent.name != "searches"]
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        timed(driver.command("run", *files, "-o", f"{folder}/all", "-j", 2))
        print(f"{len(files)} experiments took {time.perf_counter() - start:.0f} s on two ranks.")
        print(timed(driver.command("verify", f"{folder}/all"))[0].splitlines()[-1], flush=True)

        ratios = {}
        for path in files:
            if (expected := estimate(path)) >= LEAST_JUDGED_SECONDS:
                ratios[path.stem] = expected / timed(driver.command("run", path, "-o", folder))[1]
    least, most = (pick(ratios, key=ratios.__getitem__) for pick in (min, max))
    print(f"Over the {len(ratios)} that take a second or more, check's estimate is "
          f"{ratios[least]:.2f} ({least}) to {ratios[most]:.2f} ({most}) times the CPU time on one "
          f"rank, with a median of {statistics.median(ratios.values()):.2f}.")
    return 0 if 1 / 1.5 <= ratios[least] and ratios[most] <= 1.5 else 1


if __name__ == "__main__":
    sys.exit(main())
