import pickle

import numpy as np
import pytest
from samples import NEW_RULES, ROUND_SWITCHES, SWITCHES, random_problem

import gpusolve
from gpusolve.model.problem.task_table import TaskTable
from gpusolve.model.problem.tasks import Task, checked_task, node_ways


@pytest.mark.parametrize("seed", range(20))
def test_columns_and_rows_say_the_same(seed):
    rows = list(random_problem(seed, 6, SWITCHES + ROUND_SWITCHES + NEW_RULES).instance.tasks)
    table = TaskTable.of(rows).checked()
    checked = [checked_task(task, number) for number, task in enumerate(rows)]
    assert list(table) == checked
    for field, default in Task(())._asdict().items():
        values = [getattr(task, field) for task in checked]
        assert list(table.column(field)) == values
        assert table.have(field) == any(value != default for value in values)


def test_checking_reads_times_and_puts_windows_in_order():
    given = Task(node_ways(1), service="1h", window=("14:00", "15:00"), other_windows=[(60, 90)])
    (task,) = TaskTable.of([given]).checked()
    assert (task.service, task.windows) == (60, ((60, 90), (840, 900)))


def test_tasks_compare_and_print_as_a_list_does():
    tasks = gpusolve.Problem.from_coordinates([(0, 0), (3, 4)], demands=[0, 2]).tasks
    stored = pickle.dumps(tasks)
    assert tasks == list(tasks) == pickle.loads(stored)
    assert tasks != tasks.with_columns(demand=[3.0])
    assert repr(tasks) == repr(list(tasks))
    assert len(pickle.dumps(tasks)) == len(stored)  # the rows that were made are not stored


def test_a_table_of_no_tasks_stays_empty():
    table = TaskTable.of([]).checked()
    assert (len(table), list(table), table.column("demand")) == (0, [], ())


def test_other_columns_leave_the_first_table_as_it_was():
    first = TaskTable.of([Task(node_ways(1), prize=2.0), Task(node_ways(2))])
    second = first.with_columns(prize=[None, None], demand=[3.0, 4.0])
    assert [(task.demand, task.prize) for task in first] == [(0, 2), (0, None)]
    assert [(task.demand, task.prize) for task in second] == [(3, None), (4, None)]
    assert (first.have("prize"), second.have("prize")) == (True, False)


def test_a_plain_batch_is_solved_with_no_row_made(monkeypatch):
    monkeypatch.setattr(TaskTable, "_items", property(lambda _: pytest.fail("rows were made")))
    dice = np.random.default_rng(1)
    points, demands = dice.integers(0, 99, (2, 21, 2)), dice.integers(1, 9, (2, 21))
    problems = gpusolve.Problem.batch(points, demands=demands, capacity=30)
    results = gpusolve.solve_many(problems, generations=1, population=1, steps=10)
    assert all(len(result.values) for result in results)
