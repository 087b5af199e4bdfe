#!/usr/bin/env bash
# Fail a CI job unless HURB captures enough of the attainable profit, and delivers all it sells.
#
#   examples/ci_gate.sh LEAST_CAPTURED_PCT [options for `hurb backtest`]
#
# Exit status: 0 passed, 3 failed the gate, and hurb's own 1 or 2 if the backtest did not run.
set -euo pipefail
least_pct=$1
shift
[[ $least_pct =~ ^-?[0-9]+(\.[0-9]+)?$ ]] || { echo "'$least_pct' is not a number" >&2; exit 2; }

costs=$(hurb backtest --method hurb "$@" --format csv)

awk -F, -v least="$least_pct" '
  NR == 1 { for (i = 1; i <= NF; i++) if (!($i in column)) column[$i] = i; next }
  $1 == "hurb" {
    captured = $column["captured_pct"]; short = $column["shortfall_mwh"]
    passed = captured != "" && captured + 0 >= least + 0 && short + 0 == 0
    printf "%s: %s load, %s days: captured %s %%, %s MWh short%s\n", passed ? "pass" : "FAIL",
      $3, $2, captured == "" ? "no" : captured, short, $NF == "synthetic" ? " (synthetic data)" : ""
    runs++; failed += !passed
  }
  END { exit runs && !failed ? 0 : 3 }
' <<<"$costs"
