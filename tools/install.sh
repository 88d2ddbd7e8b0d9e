#!/bin/sh
# Install QGIS where apt offers it, then make .venv. Does nothing when both are up to date.
set -eu

packages="qgis python3-qgis xvfb xauth python3-venv"

has_packages() {
    [ "$(dpkg-query -W -f '${Status}\n' $packages 2>/dev/null | grep -c 'ok installed')" = 5 ]
}

install_packages() {
    command -v apt-get >/dev/null || return 1
    elevate=
    [ "$(id -u)" = 0 ] || elevate=sudo
    echo "Installing $packages"
    $elevate apt-get update -qq || true # one dead source must not hide the others
    $elevate env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends $packages >/dev/null
}

if has_packages || install_packages; then
    # QGIS's bindings work only in the system's Python, and with the system's NumPy.
    python=/usr/bin/python3 options=--system-site-packages extras=test,qgis-test
else
    echo "QGIS could not be installed with apt, so only the engine and the shell command are set up."
    python=python3 options= extras=test
fi

stamp="$python $PWD $(cksum <pyproject.toml)"
[ "$(cat .venv/stamp 2>/dev/null)" != "$stamp" ] || exit 0

echo "Setting up .venv"
$python -m venv --clear $options .venv
.venv/bin/python - >.venv/constraints.txt <<'PYTHON'
from importlib.metadata import distributions

for found in distributions():
    if found.name in ("numpy", "scipy", "matplotlib"):
        print(f"{found.name}=={found.version}")
PYTHON
.venv/bin/python -m pip install --quiet --disable-pip-version-check \
    --constraint .venv/constraints.txt --editable ".[$extras]"
echo "$stamp" >.venv/stamp
