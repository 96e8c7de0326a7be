"""``python -m fast.optima [NAME...]`` records the optima of validation's longer cases."""

import json
import sys
import time
from pathlib import Path

import trvcvx
from trvcvx.validation import _large_cases, _paper_table
from trvcvx.validation._outcome import measures_of


def main(names: list[str]) -> None:
    path = Path(_large_cases.__file__).with_name(_large_cases.OPTIMA)
    disks, records = _paper_table.disk_problems(), _large_cases.recorded_optima()
    problems = _large_cases.mid_sized_problems() | disks
    if unknown := set(names) - set(problems):
        raise SystemExit(f"no case is named {unknown.pop()}; choose from {', '.join(problems)}")
    for name in names or problems:
        began = time.process_time()
        solution = trvcvx.solve(problems[name], "clarabel")
        print(name, solution, f"{time.process_time() - began:.1f} processor s", flush=True)
        if not solution.converged:
            raise SystemExit(f"{name}: {solution.message}")
        records[name] = {"objective": float(f"{solution.objective:.7g}")}
        if name in disks:
            records[name]["measures"] = [round(value, 5) for value in measures_of(solution)]
        if isinstance(solution.problem.data, trvcvx.L2):
            records[name]["picture"] = solution.u.round(6).tolist()
        lines = [f' "{key}": {json.dumps(records[key])}' for key in problems if key in records]
        path.write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])
