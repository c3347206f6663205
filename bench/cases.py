"""The work that neurosweep and its peers are given."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]

Point = dict[str, float]


@dataclass(frozen=True)
class Case:
    """A grid of two axes over one model, with one number for each point."""

    name: str
    title: str
    model: Path
    grid: dict[str, Any]
    duration: float
    transient: float
    solver: dict[str, Any]
    variable: str
    # The answer is the frequency of upward crossings of this level, or else the final value.
    threshold: float | None = None
    frequency_scale: float = 1

    def experiment(self) -> dict[str, Any]:
        measure: dict[str, Any] = {"kind": "final", "of": self.variable}
        if self.threshold is not None:
            measure.update(kind="frequency", threshold=self.threshold)
        return {"model": str(self.model), "grid": self.grid, "solver": self.solver,
                "time": {"duration": self.duration, "transient": self.transient},
                "measure": {"answer": measure}}

    def frequency(self, crossings: list[float]) -> float:
        kept = [time for time in crossings if time >= self.transient]
        if len(kept) < 2:
            return 0
        return self.frequency_scale * (len(kept) - 1) / (kept[-1] - kept[0])


def span(first: float, last: float, count: int) -> dict[str, float]:
    return {"from": first, "to": last, "count": count}


HEADLINE = json.loads((ROOT / "experiments" / "autapse" / "delay_tau.json").read_text())

AUTAPSE = Case("autapse", "Autapse", ROOT / "models" / "hh_autapse.ode", HEADLINE["grid"],
               2000, 500, {"method": "rk4", "dt": 0.01}, "v", 50, 1000)
UNDELAYED = Case("autapse", "Autapse without delay", AUTAPSE.model,
                 {"tau_d": [0], "tau_s": span(1, 50, 1024)},
                 2000, 500, AUTAPSE.solver, "v", 50, 1000)
CHEAP = Case("cheap", "FitzHugh-Nagumo", ROOT / "bench" / "models" / "fitzhugh_nagumo.ode",
             {"i_ext": span(0.5, 1.3, 256), "eps": span(0.04, 0.12, 32)},
             2000, 500, {"method": "rk4", "dt": 0.02}, "v", 0)
FIELD = Case("field", "Corticothalamic field", ROOT / "models" / "corticothalamic.ode",
             {"f_drive": span(1, 50, 128), "a_drive": span(0.1, 1, 32)},
             12, 0, {"method": "rk4", "dt": 0.0005}, "phi_e")
STIFF = Case("stiff", "Stiff burster", ROOT / "bench" / "models" / "burster.ode",
             {"g_t": span(0.009, 0.012, 64), "g_kca": span(0.027, 0.033, 32)},
             60000, 0, {"method": "rosenbrock4"}, "ca")
