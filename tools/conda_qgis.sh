#!/usr/bin/env bash
# Run Python beside a QGIS from conda-forge, which is installed in build/ unless it is there:
#
#     bash tools/conda_qgis.sh 3.44 -m pytest tests/ui
#
# The conda environment stays as QGIS comes, with no Numba. The project's packages go to a venv on
# top of it. Without micromamba or conda the status is 77, for skipped, and in CI it is a failure.
set -eu

version=$1
shift
root=$(cd "$(dirname "$0")/.." && pwd)
prefix=$root/build/qgis-$version
venv=$prefix-venv

if [ ! -e "$prefix/stamp" ]; then
    if ! conda=$(command -v micromamba || command -v mamba || command -v conda); then
        echo "Skipped in QGIS $version: python $*. It takes micromamba or conda to install that QGIS." >&2
        [ -z "${CI:-}" ] || exit 1
        exit 77
    fi
    echo "Installing QGIS $version from conda-forge in $prefix"
    rm -rf "$prefix" "$venv"
    "$conda" create --yes --quiet --prefix "$prefix" --override-channels --channel conda-forge \
        "qgis=$version" pip >/dev/null
    touch "$prefix/stamp"
fi

export CONDA_PREFIX=$prefix PATH=$prefix/bin:$PATH
set +eu
for script in "$prefix"/etc/conda/activate.d/*.sh; do
    . "$script" >/dev/null
done
set -eu
export PYTHONPATH=${PYTHONPATH%:} # an empty entry would stand for the current folder
export PROJ_NETWORK=OFF

(cd "$root" && sh tools/venv.sh "$venv" "$prefix/bin/python" test,qgis-test --system-site-packages)
exec "$venv/bin/python" "$@"
