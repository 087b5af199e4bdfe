#!/usr/bin/env bash
# Bid and dispatch day after day, each day starting from the state that the one before left.
#
#   examples/daily_routine.sh FIRST_DAY LAST_DAY FOLDER [options for both commands]
#
# A plant runs the first command before noon, and the second once the prices are published.
set -euo pipefail
day=$1 last_day=$2 folder=$3
shift 3

state=()
while [[ ! $day > $last_day ]]; do
  mkdir -p "$folder/$day"
  both=(--day "$day" --last-day "$last_day" ${state[@]+"${state[@]}"} "$@")
  hurb bid "${both[@]}" --format csv >"$folder/$day/bid.csv"
  hurb dispatch "${both[@]}" --offers "$folder/$day/bid.csv" --out "$folder/$day"
  state=(--state "$folder/$day/state.json")
  day=$(sed -n 's/.*"day": "\(.*\)".*/\1/p' "$folder/$day/state.json")
done
