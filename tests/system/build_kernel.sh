#!/usr/bin/env bash
# Runs in a fresh Debian 13 root. Unpacks the backports' kernel in /kernel, and adds vkms to it.
set -euo pipefail
cd /tmp
apt-get install -qq --target-release trixie-backports --no-install-recommends \
    linux-headers-amd64 > /dev/null
headers=$(echo /usr/src/linux-headers-*-amd64)
release=${headers#*linux-headers-}
apt-get download -qq linux-{base,binary,modules}-"$release" \
    "linux-source-$(cut -d. -f1,2 <<< "$release")" 2> /dev/null
for deb in linux-{base,binary,modules}-*.deb; do dpkg-deb --extract "$deb" /kernel; done

dpkg-deb --extract linux-source-*.deb source
tar --extract --file source/usr/src/linux-source-*.tar.xz --strip-components 4 \
    --wildcards '*/drivers/gpu/drm/vkms'
make --silent --jobs "$(nproc)" --directory "$headers" M="$PWD/vkms" CONFIG_DRM_VKMS=m
install -D vkms/vkms.ko "/kernel/usr/lib/modules/$release/extra/vkms.ko"
