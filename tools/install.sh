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
    # QGIS's bindings work only in the system's Python.
    sh tools/venv.sh .venv /usr/bin/python3 test,qgis-test --system-site-packages
else
    echo "QGIS could not be installed with apt, so .venv has only the engine and the shell command."
    sh tools/venv.sh .venv python3 test
fi
