"""Try every offset of one signal on the fast model, and let SUMO judge the best.

Usage: python scripts/sweep-offsets.py SCENARIO SIGNAL
"""

import sys
from dataclasses import replace

import tlsumo

path, signal = sys.argv[1:]
scenario = tlsumo.load_scenario(path)
program = tlsumo.given_plan(scenario).programs[signal]
plans = [tlsumo.Plan({signal: replace(program, offset=t)}) for t in range(int(program.cycle))]
delays = tlsumo.FastModel(scenario).delays(plans)
best = delays.index(min(delays))
verdict = tlsumo.validate(scenario, plans[best], seeds=[1, 2, 3])
print(f"Offset {best} s: predicted {delays[best]:.1f} s, measured {verdict.plan_delay:.1f} s")
print(f"As given: {verdict.given_delay:.1f} s. Proven: {verdict.proven}.")
if verdict.other_days_gain_percent is not None:
    print(f"On other days it changes delay by {-verdict.other_days_gain_percent:+.1f}%.")
if verdict.synthetic_demand:
    print("The demand is synthetic.")
