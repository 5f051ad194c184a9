#!/bin/sh
# Installs what is missing, calibrates the tank, tries a few runs on both meshes, and writes their summary.
# The same command resumes.
set -eu
cd "$(dirname "$0")/../.."

if ! command -v interFoam > /dev/null; then
    as_root=$([ "$(id -u)" = 0 ] || echo sudo)
    $as_root apt-get update
    $as_root apt-get install --yes openfoam
fi
[ -x .venv/bin/rollcast ] || make .venv/installed

PYTHONPATH=experiments .venv/bin/python experiments/openfoam/measure.py
