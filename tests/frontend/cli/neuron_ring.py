"""The interneuron ring in NEURON, written from its equations, as an independent reference.

It uses only mechanisms that NEURON has built in (KSChan, pas, Exp2Syn), so it needs no compiler.
"""

import functools
import json
import math
import os
import random
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Iterable, Sequence

os.environ.setdefault("NEURON_MODULE_OPTIONS", "-nogui")
from neuron import h  # type: ignore  # noqa: E402

MODEL = Path(__file__).resolve().parents[3] / "models" / "interneuron_ring.json"
AREA_UM2 = 12000
REST_MV = -64.017565
EXPONENTIAL, LINOID, SIGMOID = 2, 3, 4

Pair = tuple[int, int]
Trains = list[list[float]]


def shipped_ring() -> dict[str, Any]:
    lines = MODEL.read_text().splitlines()
    return json.loads("\n".join(line for line in lines if not line.lstrip().startswith("//")))


DEFAULTS = {name: entry["value"] for name, entry in shipped_ring()["parameters"].items()}


def ring_pairs(cells: int, reach: int, probability: float, seed: int = 1) -> list[Pair]:
    draw = random.Random(seed)
    return [(source, (source + offset) % cells)
            for source in range(cells) for offset in range(-reach, reach + 1)
            if offset != 0 and draw.random() < probability]


def ring_with_pairs(pairs: Sequence[Pair]) -> dict[str, Any]:
    """The shipped network, with a wiring that both simulators can be given."""
    network = shipped_ring()
    inhibition = network["projections"][1]
    del inhibition["reach"], inhibition["probability"]
    inhibition.update(rule="list", pairs=pairs)
    return network


def by_cell(times: Iterable[float], cells: Iterable[float], count: int) -> Trains:
    trains: Trains = [[] for _ in range(count)]
    for when, cell in zip(times, cells):
        trains[int(cell)].append(float(when))
    return trains


def spike_errors(trains: Trains, reference: Trains) -> list[float]:
    """How far each spike of the reference lies from the nearest one of the same cell."""
    return [min((abs(own - when) for own in train), default=math.inf)
            for train, wanted in zip(trains, reference) for when in wanted]


@functools.cache
def channels() -> list[Any]:
    # Sodium activation is instantaneous in the model; here it is 10,000 times faster than printed.
    fast = 1e4
    gates = {
        ("wb_na", 0.035, 55): [
            ("m", 3, (LINOID, fast, 0.1, -35), (EXPONENTIAL, 4 * fast, -1 / 18, -60)),
            ("h", 1, (EXPONENTIAL, 0.35, -1 / 20, -58), (SIGMOID, 5, -0.1, -28))],
        ("wb_k", 0.009, -90): [
            ("n", 4, (LINOID, 0.5, 0.1, -34), (EXPONENTIAL, 0.625, -1 / 80, -44))],
    }
    made = []
    for (name, conductance, reversal), own in gates.items():
        channel = h.KSChan(0)
        channel.name(name)
        channel.ion("NonSpecific")
        channel.iv_type(0)
        channel.gmax(conductance)
        channel.erev(reversal)
        for gate, power, *rates in own:
            state = channel.add_hhstate(gate)
            state.gate().power(power)
            for direction, (form, *constants) in enumerate(rates):
                channel.trans(state, state).set_f(direction, form, h.Vector(constants))
        made.append(channel)
    return made


@dataclass
class Result:
    trains: Trains
    solve_seconds: float


def simulate(pairs: Sequence[Pair], drive: Trains, duration: float, dt: float,
             squid: bool = False) -> Result:
    """Runs one cell for each train of `drive`, with rate tables and a binned event queue.

    `squid` swaps the membrane for NEURON's `hh`. That is another model, but it has as many gates,
    and shows what a mechanism compiled from NMODL costs.
    """
    for channel in channels():
        channel.usetable(1, 2001, -100, 100)
    count = len(drive)
    times, cells = h.Vector(), h.Vector()
    somas, links, excitatory, inhibitory = [], [], [], []

    def synapse(soma: Any, rise: float, decay: float, reversal: float) -> Any:
        made = h.Exp2Syn(soma(0.5))
        made.tau1, made.tau2, made.e = rise, decay, reversal
        return made

    def link(source: Any, target: Any, nanosiemens: float, delay: float, **where: Any) -> Any:
        links.append(h.NetCon(source, target, 0, delay, nanosiemens / 1000, **where))
        return links[-1]

    for cell in range(count):
        soma = h.Section()
        soma.L = soma.diam = math.sqrt(AREA_UM2 / math.pi)
        if squid:
            soma.insert("hh")
        else:
            for name in ("wb_na", "wb_k", "pas"):
                soma.insert(name)
            soma.g_pas, soma.e_pas = 1e-4, -65
        somas.append(soma)
        excitatory.append(synapse(soma, 0.5, 5, 0))
        inhibitory.append(synapse(soma, 0.16, 1.2, -59))
        link(soma(0.5)._ref_v, None, 0, 0, sec=soma).record(times, cells, cell)
    for source, target in pairs:
        distance = min((source - target) % count, (target - source) % count)
        link(somas[source](0.5)._ref_v, inhibitory[target], DEFAULTS["g_inh"],
             0.5 + 0.2 * distance, sec=somas[source])
    inputs = [link(None, target, DEFAULTS["g_exc"], 0) for target in excitatory]

    h.CVode().cache_efficient(1)
    h.CVode().queue_mode(1, 0)
    h.dt = dt
    context = h.ParallelContext()
    context.set_maxstep(10)
    h.finitialize(REST_MV)
    for connection, train in zip(inputs, drive):
        for when in train:
            connection.event(when)
    started = time.process_time()
    context.psolve(duration)
    return Result(by_cell(times, cells, count), time.process_time() - started)
