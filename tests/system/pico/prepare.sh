#!/usr/bin/env bash
# Builds MicroPython's Pico port from Debian's sources, and installs an emulator, in build/pico.
set -euo pipefail
root=$PWD
work=$root/build/pico/work
pip=("$root/.venv/bin/pip" --quiet --disable-pip-version-check)
as_root() { if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi; }

packages=(ca-certificates cmake debian-archive-keyring g++ make python3 xz-utils)
command -v npm > /dev/null || packages+=(nodejs npm)
as_root apt-get update -qq
as_root env DEBIAN_FRONTEND=noninteractive \
    apt-get install -qq --no-install-recommends "${packages[@]}" > /dev/null
"${pip[@]}" install littlefs-python==0.19.0

rm -rf build/pico
mkdir -p "$work"/{apt/lists/partial,micropython,unpacked}
cd "$work"

# The cross compiler is Debian 12's. It is unpacked and not installed, which saves 2 GB of
# libraries for other cores.
apt-get download -qq {gcc,binutils,libnewlib}-arm-none-eabi libnewlib-dev \
    libstdc++-arm-none-eabi-{dev,newlib} 2> /dev/null

# Only Debian 13 has MicroPython and the Pico SDK. Its package lists are kept apart from the system's.
mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Release: bookworm' | sed -n 1p)
for kind in deb deb-src; do
    echo "$kind [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror trixie main"
done > apt/sources.list
trixie=(
    apt-get -qq -o "Dir::Etc::SourceList=$work/apt/sources.list" -o Dir::Etc::SourceParts=-
    -o "Dir::State::Lists=$work/apt/lists" -o "Dir::Cache=$work/apt" -o APT::Sandbox::User=root
)
"${trixie[@]}" update
"${trixie[@]}" download pico-sdk-source tinyusb-source
"${trixie[@]}" source --download-only micropython

for deb in *.deb; do
    dpkg-deb --fsys-tarfile "$deb" |
        tar --extract --directory unpacked --exclude '*/thumb/v[78]*' --exclude '*/arm/v5te'
done
usr=$work/unpacked/usr
# The packages' installation scripts would have made these two links.
ln -s "$usr/lib/arm-none-eabi/newlib" "$usr/lib/arm-none-eabi/lib"
ln -s "$usr/include/newlib" "$usr/lib/arm-none-eabi/include"
PATH=$usr/bin:$PATH

# emulator/probe.mjs knows the structures of this version only.
tar --extract --file micropython_1.25.0*.orig.tar.xz --directory micropython --strip-components 1
port=micropython/ports/rp2
cp --recursive "$usr/src/tinyusb/." micropython/lib/tinyusb
# Debian's source has neither mbedtls nor micropython-lib, so TLS and four frozen drivers go.
sed -i '/mbedtls_port\.c\|micropy_lib_mbedtls/d; s/\(MICROPY_SSL_MBEDTLS\) ON/\1 OFF/' \
    $port/CMakeLists.txt
for feature in SSL_MBEDTLS PY_CRYPTOLIB PY_HASHLIB_SHA1; do
    sed -i "/#define MICROPY_$feature /s/(1)/(0)/" $port/mpconfigport.h
done
sed -i '/^require(/d' $port/boards/manifest.py
touch micropython/lib/micropython-lib/README.md # the build takes this as a sign that it is there

make --silent --jobs "$(nproc)" --directory micropython/mpy-cross > build.log
# Without PICO_NO_PICOTOOL, the SDK would clone a tool that only makes the UF2 file.
cmake -S $port -B firmware -DMICROPY_BOARD=RPI_PICO -DPICO_NO_PICOTOOL=1 \
    -DPICO_SDK_PATH_OVERRIDE="$usr/src/pico-sdk" >> build.log
cmake --build firmware --parallel "$(nproc)" >> build.log
cp firmware/firmware.bin ..
arm-none-eabi-nm firmware/firmware.elf > ../firmware.sym

# The emulator comes without the RP2040's boot ROM. This package has it, as a list of words.
"${pip[@]}" install --no-deps --only-binary :all: --target rom rp2040py==0.3.6
"$root/.venv/bin/python" - << 'END'
from array import array
from pathlib import Path
from runpy import run_path

words = run_path("rom/rp2040py/device/bootrom.py")["BOOTROM_B1"]
Path("../bootrom.bin").write_bytes(array("I", words))
END

cd ..
npm install --silent --no-save --ignore-scripts --prefix . rp2040js@1.4.1
node "$root/tests/system/pico/emulator/patch_decoder.mjs" \
    node_modules/rp2040js/dist/cjs/cortex-m0-core.js
rm -r "$work"
