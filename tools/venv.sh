#!/bin/sh
# Make a virtual environment with the project in it, unless it is up to date:
#
#     sh tools/venv.sh FOLDER PYTHON EXTRAS [OPTION OF venv]
set -eu

folder=$1 python=$2 extras=$3
shift 3

stamp="$python $PWD $(cksum <pyproject.toml)"
[ "$(cat "$folder/stamp" 2>/dev/null)" != "$stamp" ] || exit 0

echo "Setting up $folder"
"$python" -m venv --clear "$@" "$folder"
# QGIS's bindings work only with the NumPy that they came with.
"$folder/bin/python" - >"$folder/constraints.txt" <<'PYTHON'
from importlib.metadata import distributions

for found in distributions():
    if found.name in ("numpy", "scipy", "matplotlib"):
        print(f"{found.name}=={found.version}")
PYTHON
"$folder/bin/python" -m pip install --quiet --disable-pip-version-check \
    --constraint "$folder/constraints.txt" --editable ".[$extras]"
echo "$stamp" >"$folder/stamp"
