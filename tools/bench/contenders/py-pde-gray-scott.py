"""The Gray-Scott steps of release.ts with py-pde. Arguments: cells along a side, step, steps, F, k, Du, Dv.

It prints the integral of v after one step more than `steps`, and then for each line of input the seconds a step.
"""
import sys
from time import perf_counter

import pde

cells, steps = int(sys.argv[1]), int(sys.argv[3])
dt = float(sys.argv[2])
constants = dict(zip(["F", "k", "Du", "Dv"], map(float, sys.argv[4:8])))
grid = pde.CartesianGrid([[0, 5], [0, 5]], cells, periodic=True)
bump = pde.ScalarField.from_expression(grid, "exp(-20 * ((x - 2.5)**2 + (y - 2.5)**2))")
initial = pde.FieldCollection([1 - bump / 2, bump / 4])
equation = pde.PDE(
    {"u": "Du * laplace(u) - u * v**2 + F * (1 - u)", "v": "Dv * laplace(v) + u * v**2 - (F + k) * v"},
    consts=constants,
)
# Forward Euler, compiled by numba at its first call.
stepper = pde.solvers.EulerSolver(equation, backend="numba", adaptive=False).make_stepper(initial, dt)


def run(count):
    state = initial.copy()
    start = perf_counter()
    stepper(state, 0.0, count * dt)
    return state, (perf_counter() - start) / count


print(float(run(steps + 1)[0][1].integral), flush=True)
for _ in sys.stdin:
    print(run(steps)[1], flush=True)
