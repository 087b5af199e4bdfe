"""The discrete state that start costs and minimum times add to the storage level."""

import math
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from hurb_cli.arrays import Floats, Ints
from hurb_cli.planning.problem import Fleet, Problem

_Engine = tuple[bool, int]
"""Whether it is on, and for how many more ticks it must stay so."""


class StateGraph(NamedTuple):
    """The joint states of the engines that have a memory. Without any there is one state."""

    number: dict[tuple[_Engine, ...], int]
    running: Ints
    """For each state, the engines that are on, as a bit mask over the units."""
    successor: Ints
    """By period length in ticks less one, state and move: the next state, or −1."""
    move_cost: Floats
    """By state and move: the starts paid."""


def ticks(hours: float, tick_hours: float) -> int:
    return math.ceil(hours / tick_hours - 1e-6)


def state_count(fleet: Fleet, tick_hours: float) -> int:
    return math.prod(len(_engine_states(fleet, unit, tick_hours)) for unit in fleet.remembering)


def first_state(graph: StateGraph, problem: Problem, tick_hours: float) -> int:
    return graph.number[
        tuple(
            (problem.start.switches[unit].on, ticks(problem.locked_hours(unit), tick_hours))
            for unit in problem.fleet.remembering
        )
    ]


@lru_cache(maxsize=16)
def state_graph(fleet: Fleet, tick_hours: float, longest_ticks: int) -> StateGraph:
    engines = fleet.remembering
    states = list(product(*(_engine_states(fleet, unit, tick_hours) for unit in engines)))
    index = {state: i for i, state in enumerate(states)}
    # The first engine changes fastest, so that ties go to the plant file's order.
    moves = [move[::-1] for move in product((False, True), repeat=len(engines))]
    successor = np.full((longest_ticks, len(states), len(moves)), -1, dtype=np.int64)
    move_cost = np.zeros(successor.shape[1:])
    for (i, state), (m, move) in product(enumerate(states), enumerate(moves)):
        changes = list(zip(engines, state, move, strict=True))
        if any(wait and on != was_on for _, (was_on, wait), on in changes):
            continue
        move_cost[i, m] = sum(fleet.start_cost[u] for u, (was_on, _), on in changes if on > was_on)
        waits = [
            (on, wait if on == was_on else _hold_ticks(fleet, unit, on, tick_hours))
            for unit, (was_on, wait), on in changes
        ]
        for length in range(1, longest_ticks + 1):
            successor[length - 1, i, m] = index[tuple((on, max(0, w - length)) for on, w in waits)]
    running = [sum(on << u for u, (on, _) in zip(engines, state, strict=True)) for state in states]
    return StateGraph(index, np.array(running, dtype=np.int64), successor, move_cost)


def _hold_ticks(fleet: Fleet, unit: int, on: bool, tick_hours: float) -> int:
    return ticks((fleet.min_up_hours if on else fleet.min_down_hours)[unit], tick_hours)


def _engine_states(fleet: Fleet, unit: int, tick_hours: float) -> list[_Engine]:
    return [
        (on, wait)
        for on in (False, True)
        for wait in range(_hold_ticks(fleet, unit, on, tick_hours) + 1)
    ]
