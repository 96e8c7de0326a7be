"""``python -m fast.optima [NAME...]`` records the optima of the mid-sized validation cases."""

import json
import sys
from pathlib import Path

import trvcvx
from trvcvx.validation import _large_cases


def main(names: list[str]) -> None:
    path = Path(_large_cases.__file__).with_name(_large_cases.OPTIMA)
    problems, records = _large_cases.mid_sized_problems(), json.loads(path.read_text("utf-8"))
    if unknown := set(names) - set(problems):
        raise SystemExit(f"no case is named {unknown.pop()}; choose from {', '.join(problems)}")
    for name in names or problems:
        solution = trvcvx.solve(problems[name], "clarabel")
        print(name, solution, flush=True)
        if not solution.converged:
            raise SystemExit(f"{name}: {solution.message}")
        records[name] = {"objective": float(f"{solution.objective:.7g}")}
        if isinstance(solution.problem.data, trvcvx.L2):
            records[name]["picture"] = solution.u.round(6).tolist()
        lines = [f' "{key}": {json.dumps(records[key])}' for key in problems if key in records]
        path.write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])
