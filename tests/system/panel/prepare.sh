#!/usr/bin/env bash
# Installs Debian's Chromium, and the page's linter in build/panel.
set -euo pipefail
as_root() { if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi; }

packages=(chromium fonts-dejavu-core)
command -v npm > /dev/null || packages+=(nodejs npm)
as_root apt-get update -qq
as_root env DEBIAN_FRONTEND=noninteractive \
    apt-get install -qq --no-install-recommends "${packages[@]}" > /dev/null
.venv/bin/pip install --quiet --disable-pip-version-check 'playwright>=1.50,<2'

mkdir -p build/panel
npm install --silent --no-save --prefix build/panel @biomejs/biome@2.6.11
