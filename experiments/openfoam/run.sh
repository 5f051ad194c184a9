#!/bin/sh
# Installs what is missing, runs the interFoam study and the gauge check, and writes their summary.
# The same command resumes.
set -eu
cd "$(dirname "$0")/../.."

if ! command -v interFoam > /dev/null; then
    as_root=$([ "$(id -u)" = 0 ] || echo sudo)
    $as_root apt-get update
    $as_root apt-get install --yes openfoam
fi
[ -x .venv/bin/rollcast ] || make .venv/installed

.venv/bin/rollcast run experiments/openfoam/study.toml --out out/experiments/openfoam
PYTHONPATH=experiments .venv/bin/python experiments/openfoam/summarise.py
