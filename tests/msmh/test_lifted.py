import random
from itertools import pairwise, product
from math import cos, exp, inf, pi, sin

import numpy as np
import pytest

from gerrychain_nonrev.errors import InputError
from gerrychain_nonrev.msmh import Arc, Lifted, LiftedState, MixedSkew, exact


def ring(size, *, oriented=True, log_target=lambda x: 0.0, **options):
    def arcs(x):
        return [Arc((x + way) % size, 1.0, {"round": way} if oriented else {}) for way in (1, -1)]

    return Lifted(log_target, arcs, flows=["round"] if oriented else [], **options)


CELLS = list(product(range(3), range(4)))


def height(cell):
    return sin(2 * cell[0] + cell[1] ** 2) if cell in CELLS else -inf


def board_arcs(cell):
    """Overlapping flows, one that exists only in places, and moves in no flow."""
    for way in (1, -1):
        down, right = (cell[0] + way, cell[1]), (cell[0], cell[1] + way)
        yield Arc(down, 1 + cell[1], {"down": way, "both": way})
        yield Arc(right, 2.0, {"both": way} | ({"top": way} if cell[0] == 0 else {}))
        yield Arc((cell[0] + way, cell[1] + way), 0.5)


JUMP = MixedSkew(
    height, lambda cell: {0: 1}, lambda key, cell: {(2 - cell[0], cell[1]): 1, None: 1}
)
FLOWS = ["down", "both", "top"]


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"lazy": 0.1},
        {"hold": 0.3},
        {"redraw": True},
        {"redraw": lambda cell: ["top"] if cell[1] == 0 else []},
        {"also": JUMP, "also_chance": 0.2},
        {"also": JUMP, "also_chance": 0.2, "lazy": 0.1, "hold": 0.1, "redraw": True},
    ],
)
def test_every_variant_is_exact_and_changes_the_chain(options):
    report = exact.check(Lifted(height, board_arcs, flows=FLOWS, **options), CELLS)
    assert report.ok and all(report.conditions.values()), report
    assert len(report.chain.states) == 12 * 8 and report.chain.bias() < 1e-12
    plain = exact.ExactChain(Lifted(height, board_arcs), CELLS)
    same = all(
        report.chain.sampler.transitions(state) == plain.sampler.transitions(state)
        for state in plain.states
    )
    assert same == (not options)


def test_named_moves_give_the_same_chain_as_positions():
    def arcs(cell):
        for (row, column), weight, signs in board_arcs(cell):
            yield Arc((row - cell[0], column - cell[1]), weight, signs)

    named = Lifted(
        height,
        arcs,
        apply=lambda cell, move: (cell[0] + move[0], cell[1] + move[1]),
        undo=lambda cell, move: (-move[0], -move[1]),
    )
    plain = exact.ExactChain(Lifted(height, board_arcs), CELLS)
    assert abs(exact.ExactChain(named, CELLS).matrix - plain.matrix).max() < 1e-15


def test_a_metropolis_veto_adds_its_energy():
    sampler = Lifted(height, board_arcs, veto=lambda old, new: 1 - min(1, exp(old[1] - new[1])))
    assert exact.check(sampler, CELLS, log_target=lambda cell: height(cell) - cell[1]).ok
    assert not exact.check(sampler, CELLS).ok


def test_a_move_without_an_opposite_is_rejected_and_noted():
    def arcs(x):
        return [*ring(5).arcs(x), Arc((x + 2) % 5, 1.0, {"round": 1})]

    report = exact.check(Lifted(lambda x: x / 3, arcs), range(5))
    assert report.ok and not report.conditions["C2"] and "(C2)" in report.notes[0]


def test_an_inescapable_circuit_is_caught_and_laziness_cures_it():
    report = exact.check(ring(7), range(7))
    assert not report.ok and report.classes == 2 and report.invariance_error < 1e-15
    assert report.circuit == ("round", 1, [0, 1, 2, 3, 4, 5, 6, 0])
    assert "momenta split" in str(report) and "lazy=" in str(report)
    cured = exact.check(ring(7, lazy=0.05), range(7))
    assert cured.ok and cured.circuit is None and cured.period == 1


def test_rounding_does_not_hide_a_circuit():
    assert exact.check(ring(3, log_target=lambda x: (0.1 + 0.2, 0.3, 0.3)[x]), range(3)).circuit


def test_a_circuit_on_which_the_flow_can_reverse_is_harmless():
    report = exact.check(ring(7, log_target=lambda x: -x / 9), range(7))
    assert report.ok and report.circuit is None


def test_a_branching_circuit_is_returned_as_one_walk():
    def arcs(x):
        return [Arc((x + way * far) % 7, 1.0, {0: way}) for way in (1, -1) for far in (2, 3)]

    walk = exact.check(Lifted(lambda x: 0.0, arcs), range(7)).circuit.positions
    assert set(walk) == set(range(7)) and walk[0] == walk[-1]
    assert all((there - here) % 7 in (2, 3) for here, there in pairwise(walk))


def test_holding_cures_a_period():
    assert exact.check(ring(6, lazy=0.1), range(6)).period == 2
    assert exact.ExactChain(ring(6, lazy=0.1), range(6)).mixing_time() == inf
    assert exact.check(ring(6, lazy=0.1, hold=0.1), range(6)).period == 1


def test_unconnected_positions_are_named():
    report = exact.check(ring(6, log_target=lambda x: -inf if x % 3 == 0 else 0.0), range(6))
    assert "2 unconnected parts: 1 and 4" in report.problems[0]
    with pytest.raises(InputError, match="2 classes"):
        report.chain.stationary()


def test_a_ring_mixes_in_order_n_steps_against_n_squared():
    sizes = (33, 65, 129, 257)
    lifted = [exact.ExactChain(ring(n, lazy=1 / n), range(n)) for n in sizes]
    walk = [exact.ExactChain(ring(n, oriented=False), range(n)) for n in sizes]
    for chains, order, documented in (
        (lifted, 1, [50, 100, 201, 402]),
        (walk, 2, [206, 802, 3158, 12532]),
    ):
        times = [chain.mixing_time() for chain in chains]
        assert times == documented
        assert np.polyfit(np.log(sizes), np.log(times), 1)[0] == pytest.approx(order, abs=0.1)


@pytest.mark.parametrize("size", [9, 1001])
def test_gap_and_variance_match_the_closed_forms_of_a_random_walk(size):
    chain = exact.ExactChain(ring(size, oriented=False, hold=0.5), range(size))
    second = (1 + cos(2 * pi / size)) / 2
    assert chain.spectral_gap() == pytest.approx(1 - second)
    variance = chain.asymptotic_variance(lambda x: 3 + cos(2 * pi * x / size))
    assert variance == pytest.approx((1 + second) / (1 - second) / 2)


def test_variance_and_mixing_time_match_plain_matrix_powers():
    chain = exact.ExactChain(Lifted(height, board_arcs), CELLS)
    values = np.array([state.position[0] for state in chain.states], float)
    values -= chain.target @ values
    matrix, power, variance, distances = chain.matrix.toarray(), np.eye(96), 0.0, []
    for lag in range(3000):
        variance += (2 if lag else 1) * chain.target @ (values * (power @ values))
        distances.append(abs(power - chain.target).sum(axis=1).max() / 2)
        power = power @ matrix
    assert chain.asymptotic_variance(lambda cell: cell[0]) == pytest.approx(variance)
    assert chain.mixing_time(0.1) == np.argmax(np.array(distances) <= 0.1)


def test_a_run_agrees_with_the_exact_mean_on_unhashable_positions():
    def arcs(cell):
        return board_arcs(tuple(cell))

    sampler = Lifted(
        lambda cell: height(tuple(cell)),
        arcs,
        apply=lambda cell, move: list(move),
        undo=lambda cell, move: tuple(cell),
    )
    chain, steps = exact.ExactChain(Lifted(height, board_arcs), CELLS), 20_000
    rows = [
        state.position[0] for state in sampler.run(LiftedState([0, 0]), steps, random.Random(1))
    ]
    mean = chain.marginal(chain.target) @ [cell[0] for cell in CELLS]
    assert (
        abs(np.mean(rows) - mean) < 5 * (chain.asymptotic_variance(lambda c: c[0]) / steps) ** 0.5
    )


@pytest.mark.parametrize(
    "call",
    [
        lambda: Lifted(height, board_arcs, lazy=0.1),
        lambda: Lifted(height, board_arcs, hold=1),
        lambda: Lifted(height, board_arcs, also_chance=0.1),
        lambda: Lifted(height, lambda x: [Arc(x, 1, {"tie": 0})]).transitions(LiftedState((0, 0))),
        lambda: exact.check(Lifted(height, board_arcs), CELLS, most_states=50),
        lambda: exact.check(Lifted(height, board_arcs), [[0, 0]]),
        lambda: exact.check(Lifted(height, board_arcs), []),
    ],
)
def test_bad_input_is_refused(call):
    with pytest.raises(InputError):
        call()
