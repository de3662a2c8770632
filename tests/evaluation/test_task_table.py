import numpy as np
import pytest
from samples import random_problem

import gpusolve
from gpusolve.model.problem.task_table import TaskTable
from gpusolve.model.problem.tasks import Task, checked_task, node_ways


@pytest.mark.parametrize("seed", range(20))
def test_columns_and_rows_say_the_same(seed):
    rows = list(random_problem(seed, 6).instance.tasks)
    table = TaskTable.of(rows).checked()
    checked = [checked_task(task, number) for number, task in enumerate(rows)]
    assert list(table) == checked
    for field, default in Task(())._asdict().items():
        values = [getattr(task, field) for task in checked]
        assert list(table.column(field)) == values
        assert table.have(field) == any(value != default for value in values)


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
    monkeypatch.setattr(TaskTable, "_rows", property(lambda _: pytest.fail("rows were made")))
    dice = np.random.default_rng(1)
    points, demands = dice.integers(0, 99, (2, 21, 2)), dice.integers(1, 9, (2, 21))
    problems = gpusolve.Problem.batch(points, demands=demands, capacity=30)
    results = gpusolve.solve_many(problems, generations=1, population=1, steps=10)
    assert all(len(result.values) for result in results)
