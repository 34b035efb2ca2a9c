"""Classical solvers from other packages, which a user could choose instead of this one.

Each of `PEERS` takes the jobs and a time limit, and returns a sequence and whether it is proved
optimal.
"""

import didppy
import pyjobshop
from ortools.sat.python import cp_model

from twtq_pl.results.timetable import timetable

from experiments.benchmarks.timing import whole_numbers


def cp_sat(jobs, seconds):
    """CP-SAT on every core, with one interval for each job and no two of them overlapping."""
    p, w, d = whole_numbers(jobs)
    model, horizon = cp_model.CpModel(), sum(p)
    starts = [model.new_int_var(0, horizon - duration, "") for duration in p]
    late = [model.new_int_var(0, max(horizon - due, 0), "") for due in d]
    model.add_no_overlap(
        model.new_fixed_size_interval_var(start, duration, "")
        for start, duration in zip(starts, p, strict=True)
    )
    for job in range(len(p)):
        model.add(late[job] >= starts[job] + p[job] - d[job])
    model.minimize(sum(weight * tardiness for weight, tardiness in zip(w, late, strict=True)))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    status = solver.solve(model)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return jobs.names, False
    order = sorted(range(len(p)), key=lambda job: solver.value(starts[job]))
    return [jobs.names[job] for job in order], status == cp_model.OPTIMAL


def didp(jobs, seconds):
    """didppy's beam search over sets of finished jobs, with Emmons's first precedence rule."""
    p, w, d = whole_numbers(jobs)
    everyone = range(len(p))
    model = didppy.Model()
    kind = model.add_object_type(number=len(p))
    done = model.add_set_var(object_type=kind, target=[])
    processing_times = model.add_int_table(p)
    for job in everyone:
        before = [
            other
            for other in everyone
            if p[other] <= p[job] and d[other] <= d[job] and w[other] >= w[job]
            if (p[other], d[other], -w[other], other) < (p[job], d[job], -w[job], job)
        ]
        late = didppy.max(0, processing_times[done] + p[job] - d[job])
        model.add_transition(
            didppy.Transition(
                name=jobs.names[job],
                cost=w[job] * late + didppy.IntExpr.state_cost(),
                effects=[(done, done.add(job))],
                preconditions=[
                    ~done.contains(job),
                    model.create_set_const(object_type=kind, value=before).issubset(done),
                ],
            )
        )
    model.add_base_case([done.len() == len(p)])
    model.add_dual_bound(0)
    solution = didppy.CABS(model, time_limit=seconds, quiet=True).search()
    return [step.name for step in solution.transitions] or jobs.names, solution.is_optimal


def solve_with_pyjobshop(jobs, objective, seconds, hint=None):
    """PyJobShop on one core. Return its sequence, its own value of the cost, and whether proved.

    Any set-ups must be a full table. `hint` is a sequence to start from. The sequence and the cost
    are None if it finds no schedule.
    """
    model, zeros = pyjobshop.Model(), [0] * len(jobs)
    machine, tasks = model.add_machine(), {}
    p, w, d = whole_numbers(jobs)
    # It has no maximum lateness. With the first due date moved to 0, that is a maximum tardiness.
    offset = min(d) if objective == "max-lateness" else 0
    rows = [jobs.initial_setup_times or zeros, *(jobs.setup_times or [zeros] * len(jobs))]
    release_dates = [int(date) for date in jobs.release_dates or zeros]
    horizon = max(release_dates) + sum(p) + int(sum(map(max, rows)))
    for job, name in enumerate(jobs.names):
        weight = 1 if objective == "max-lateness" else w[job]
        added = model.add_job(weight, release_dates[job], due_date=d[job] - offset)
        tasks[name] = model.add_task(added, latest_end=horizon)
        model.add_mode(tasks[name], machine, p[job])
    # It has no initial set-ups either, so they follow a task that takes no time.
    start = model.add_task(latest_start=0)
    model.add_mode(start, machine, 0)
    for previous, row in zip([start, *tasks.values()], rows, strict=True):
        for task, setup in zip(tasks.values(), row, strict=True):
            if task is not previous:
                model.add_setup_time(machine, previous, task, int(setup))
    for task in tasks.values():
        model.add_end_before_start(start, task)
    for earlier, later in jobs.precedences:
        model.add_end_before_start(tasks[earlier], tasks[later])
    model.set_objective(**{_PYJOBSHOP_OBJECTIVES[objective]: 1})
    initial = None
    if hint:
        order = [jobs.names.index(name) for name in hint]
        times = dict(zip(order, timetable(jobs, order), strict=True))
        placed = [
            pyjobshop.ScheduledTask(job, [0], int(times[job].start), int(times[job].completion))
            for job in range(len(jobs))
        ]
        placed.append(pyjobshop.ScheduledTask(len(jobs), [0], 0, 0))
        initial = pyjobshop.Solution(model.data(), placed)
    result = model.solve(time_limit=seconds, display=False, num_workers=1, initial_solution=initial)
    if not result.best.tasks:
        return None, None, False
    starts = {name: task.start for name, task in zip(tasks, result.best.tasks, strict=False)}
    proved = result.status == pyjobshop.SolveStatus.OPTIMAL
    return sorted(starts, key=starts.get), result.objective - offset, proved


_PYJOBSHOP_OBJECTIVES = {
    "tardiness": "weight_total_tardiness",
    "tardy-jobs": "weight_tardy_jobs",
    "flow-time": "weight_total_flow_time",
    "max-lateness": "weight_max_tardiness",
    "makespan": "weight_makespan",
}

PEERS = {"CP-SAT": cp_sat, "didppy": didp}
