"""What we assume of GerryChain's and Numba's private parts. A failure here names what changed."""

import ctypes
import subprocess
import sys

import numba
import numpy as np
import pytest
from gerrychain import MarkovChain, Partition, constraints
from gerrychain.grid import Grid
from gerrychain.optimization import SingleMetricOptimizer

from gerrychain_nonrev import InputError, MetropolisFlip, NonReversibleChain, msmh_accept, scores
from gerrychain_nonrev.engine import numba_internals
from gerrychain_nonrev.engine.struct import Floats, Struct, compiled_type
from gerrychain_nonrev.flows.partition import with_momentum
from gerrychain_nonrev.user_code import gerrychain_internals, rules
from gerrychain_nonrev.user_code.distribution import distribution_of
from gerrychain_nonrev.user_code.partitions import orphan

pytestmark = pytest.mark.filterwarnings("ignore:Nothing keeps|The accept function")


def chain_of(start=None, **options):
    start = start or Grid((4, 4))
    return NonReversibleChain(MetropolisFlip(), initial_partition=start, total_steps=3, **options)


def test_a_partition_keeps_its_updaters_values_in_the_caches_that_we_clear():
    calls = []
    start = Partition(Grid((4, 4)).graph, dict.fromkeys(range(16), 0), {"seen": calls.append})
    start["seen"], start["seen"], orphan(start)["seen"]
    assert len(calls) == 2
    assert set(gerrychain_internals.CACHES) <= set(Partition.__slots__)


def test_flip_goes_through_the_hook_that_we_replace():
    start = with_momentum(Grid((4, 4)))
    start.momentum = {"flow": -1}
    assert start.flip({0: 1}).momentum == {"flow": -1}


def test_single_flip_contiguous_tests_whole_districts_when_it_sees_no_flips():
    plan = Grid((4, 4)).flip({0: 3})
    assert constraints.single_flip_contiguous(plan)
    plan.flips = gerrychain_internals._ManyFlips(plan.flips)
    assert plan.flips and not constraints.single_flip_contiguous(plan)


def test_the_stock_chain_locks_itself_by_the_flag_that_we_set():
    chain = chain_of()
    for _ in chain:
        with pytest.raises(AttributeError, match="locked"):
            chain.total_steps = 5
    chain.total_steps = 5


def test_the_stock_chain_checks_its_start_through_the_hook_that_we_replace():
    with pytest.raises(InputError, match="Start from a plan that passes"):
        chain_of(constraints=[lambda plan: False])


def test_a_proposal_can_find_its_chain_and_optimizer_among_its_callers():
    seen = []

    def propose(plan, rng):
        chain = gerrychain_internals.running_chain()
        seen.append((chain.counter, gerrychain_internals.is_inside_optimizer()))
        return plan.flip({})

    list(MarkovChain(propose, [], msmh_accept, Grid((4, 4)), 3))
    list(SingleMetricOptimizer(propose, [], Grid((4, 4)), lambda plan: 0).short_bursts(2, 1))
    assert seen == [(1, False), (2, False), (1, True)]
    assert gerrychain_internals.running_chain() is None


def test_a_chain_whose_count_cannot_be_read_gets_a_clear_error():
    module = {
        "__name__": MarkovChain.__module__,
        "ask": lambda: gerrychain_internals.running_chain(),
    }
    with pytest.raises(RuntimeError, match="pip install 'gerrychain"):
        exec("ask()", module)


def test_population_bounds_remember_their_key_and_members():
    start, seats = Grid((4, 4)), dict.fromkeys(range(4), 2)
    plain = constraints.within_percent_of_ideal_population(start, 0.5)
    by_member = constraints.within_percent_of_ideal_population_per_member(start, seats, 0.5)
    assert rules.population_limit(plain) == ("population", None, 2, 6)
    assert rules.population_limit(by_member) == ("population", seats, 1, 3)
    assert rules.remembers_the_past(constraints.refuse_new_splits("county"))


def test_a_population_bound_that_cannot_be_read_runs_in_python(monkeypatch):
    start = Grid((4, 4))
    bound = constraints.within_percent_of_ideal_population(start, 0.5)
    monkeypatch.setattr(rules, "variables_of", lambda *_: {"renamed": "population"})
    assert distribution_of(start, scores.Score(), bound).python_constraints == [bound]


def test_old_keywords_and_callbacks_are_adapted_by_gerrychains_own_helpers():
    with pytest.warns(DeprecationWarning) as warned:
        assert len(list(chain_of(accept=lambda plan: True))) == 3
    assert sum(it.category is DeprecationWarning for it in warned) == 2


class Record(Struct):
    total: float
    values: Floats


def test_numba_reads_and_writes_a_structs_fields():
    @numba.cfunc(numba.void(compiled_type(Record)))
    def add(record):
        record.total += record.values[1]

    record = Record(total=1.0, values=[0, 2])
    ctypes.CFUNCTYPE(None, ctypes.c_void_p)(add.address)(record)
    assert record.total == 3


def test_a_field_cannot_hide_a_structs_own_table():
    with pytest.raises(TypeError, match="'table'"):

        class Clashing(Struct):
            table: Floats


def test_numba_compiles_a_callee_once_and_tells_when_it_compiles():
    double, heard = numba_internals.callee(lambda number: 2 * number), []
    with numba_internals.on_compiling(lambda: heard.append(True)):
        assert numba.njit(lambda small: double(small) + double(3))(np.int16(1)) == 8
    assert heard and len(double.signatures) == 1 and double.targetoptions["no_cpython_wrapper"]


def test_options_that_numba_has_dropped_are_left_out(monkeypatch):
    monkeypatch.delattr("numba.core.cpu.CPUTargetOptions")
    assert numba_internals.callee(lambda number: 2 * number)(2) == 4


@pytest.mark.parametrize(
    ("sabotage", "outcome"),
    [
        ("import gerrychain._deprecated as it; del it.adapt_legacy_callable", "3 plans"),
        ("import numba.core.imputils as it; del it.lower_getattr_generic", "pip install 'numba"),
        ("import gerrychain; del gerrychain.Partition._cache", "pip install 'gerrychain"),
    ],
)
@pytest.mark.integration
def test_where_a_name_is_gone_there_is_a_fallback_or_a_remedy(sabotage, outcome):
    script = f"""
import gerrychain.grid, numba
{sabotage}
from gerrychain_nonrev import MetropolisFlip, NonReversibleChain
chain = NonReversibleChain(MetropolisFlip(), [], None, gerrychain.grid.Grid((4, 4)), 3)
print(len(list(chain)), "plans")
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert outcome in result.stdout + result.stderr
