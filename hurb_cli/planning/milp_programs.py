"""Running CBC or HiGHS on an MPS file, and reading what they proved."""

import re
import subprocess
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hurb_cli.arrays import Floats
from hurb_cli.errors import HurbError
from hurb_cli.planning.problem import InfeasibleError

# Penalties inflate the objective, so a relative gap would hide real money.
ABSOLUTE_GAP = 1e-4
# Counting nodes, not seconds, gives the same plan on a busy machine as on an idle one.
NODE_LIMIT = 2000
# Only a guard against a program that hangs: reaching it is an error, never a result.
GIVE_UP_S = 3600

_INFEASIBLE = "no plan can meet the heat demand within the plant's limits"


class Outcome(NamedTuple):
    values: Floats
    """One for each column of the file."""
    proven_gap: float


def run_cbc(executable: str, model: Path, node_limit: int) -> Outcome:
    status_file, values_file = model.with_suffix(".txt"), model.with_suffix(".bin")
    command = [executable, model.name, "-ratio", "0", "-allow", str(ABSOLUTE_GAP)]
    # Preprocessing costs these models more time than it saves.
    command += ["-maxNodes", str(node_limit), "-preprocess", "off", "-solve"]
    # The text file has eight digits, too few to carry a full store from one solve to the next.
    command += ["-solution", status_file.name, "-saveSolution", values_file.name]
    try:
        log = subprocess.run(
            command,
            cwd=model.parent,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            check=True,
            timeout=GIVE_UP_S,
        ).stdout
        with status_file.open() as lines:
            status = lines.readline()
    except (OSError, subprocess.SubprocessError) as error:
        raise HurbError(f"CBC failed ({error}). Try --solver highs.") from error
    if "nfeasible" in status:
        raise InfeasibleError(_INFEASIBLE)
    stopped = status.startswith("Stopped") and "no integer solution" not in status
    if not (status.startswith("Optimal") or stopped):
        raise HurbError(f"CBC found no plan ({status.strip()}). Try --solver highs.")
    # CBC can write "Optimal" of a search that it cut short; only its log tells.
    cut_short = re.findall(r"Partial search - best objective (\S+) \(best possible (\S+)\)", log)
    if stopped and not cut_short:
        raise HurbError(f"CBC stopped without a bound ({status.strip()}). Try --solver highs.")
    gap = 0.0
    if cut_short and (stopped or "Result - Optimal" not in log):
        gap = max(float(cut_short[-1][0]) - float(cut_short[-1][1]), ABSOLUTE_GAP)
    return Outcome(_saved_columns(values_file), gap)


def _saved_columns(path: Path) -> Floats:
    """CBC saves two counts, the objective, two arrays over the rows and two over the columns."""
    saved = path.read_bytes()
    rows, columns = np.frombuffer(saved, np.int32, 2).tolist()
    return np.frombuffer(saved, np.float64, columns, offset=8 * (2 + 2 * rows))


def run_highs(model: Path, node_limit: int, relative_gap: float) -> Outcome:
    from highspy import Highs, HighsModelStatus, SolutionStatus

    highs = Highs()
    options = {
        "output_flag": False,
        "threads": 1,
        "mip_rel_gap": relative_gap,
        "mip_abs_gap": ABSOLUTE_GAP,
        "mip_max_nodes": node_limit,
        "mip_feasibility_tolerance": 1e-8,
        "time_limit": float(GIVE_UP_S),
    }
    for option, value in options.items():
        highs.setOptionValue(option, value)
    highs.readModel(str(model))
    highs.run()
    status, info = highs.getModelStatus(), highs.getInfo()
    if status in (HighsModelStatus.kInfeasible, HighsModelStatus.kUnboundedOrInfeasible):
        raise InfeasibleError(_INFEASIBLE)
    has_plan = info.primal_solution_status == SolutionStatus.kSolutionStatusFeasible
    if status == HighsModelStatus.kOptimal:
        searched = relative_gap and info.mip_node_count > 0
        gap = info.objective_function_value - info.mip_dual_bound if searched else 0.0
        gap *= gap > ABSOLUTE_GAP
    elif status == HighsModelStatus.kSolutionLimit and has_plan:
        gap = max(info.objective_function_value - info.mip_dual_bound, ABSOLUTE_GAP)
    else:
        reason = highs.modelStatusToString(status)
        raise HurbError(f"HiGHS found no plan ({reason}). Try --solver cbc.")
    return Outcome(np.array(highs.getSolution().col_value), gap)
