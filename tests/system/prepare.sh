#!/usr/bin/env bash
# Installs the system tests' tools, and builds their guest in build/system. The guest runs the
# kernel of Debian 13's backports, which has gpio-sim, dummy_hcd and FunctionFS.
set -euo pipefail
root=$PWD
PATH=$PATH:/usr/sbin:/sbin
as_root() { if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi; }

packages=(
    busybox-static cpio ffmpeg flashrom gcc gir1.2-umockdev-1.0 i2c-tools kmod libc6-dev libdrm-dev
    libusb-1.0-0 libxrandr2 libxss1 mmdebstrap python3-gi qemu-system-x86 systemd umockdev
    xdotool xvfb xz-utils
)
command -v npm > /dev/null || packages+=(nodejs npm)
as_root apt-get update -qq
as_root env DEBIAN_FRONTEND=noninteractive \
    apt-get install -qq --no-install-recommends "${packages[@]}" > /dev/null

as_root rm -rf --one-file-system build/system
mkdir -p build/system/initramfs/modules
cd build/system
npm install --silent --no-save --prefix . @micropython/micropython-webassembly-pyscript@1.27.0

# Debian leaves vkms out, and a module needs its kernel's compiler. So it is built in a Debian 13
# root, from the mirror that this machine uses.
mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Release: bookworm' | sed -n 1p)
as_root mmdebstrap --quiet --variant=apt --include=gcc,make,xz-utils \
    --customize-hook="upload $root/tests/system/build_kernel.sh /build_kernel.sh" \
    --customize-hook='chroot "$1" bash /build_kernel.sh' \
    --customize-hook='tar-out /kernel kernel.tar' \
    --format=null trixie - "$mirror" "deb $mirror trixie-backports main"
tar --extract --no-same-owner --file kernel.tar
rm -f kernel.tar
ln -s usr/lib kernel/lib
release=$(ls kernel/lib/modules)
depmod --basedir kernel "$release"
ln -s "kernel/lib/modules/$release/vmlinuz" vmlinuz

# The guest's root is this machine's, read-only over 9p, so the initramfs only has to mount it.
number=10
for module in $(modprobe --dirname kernel --set-version "$release" --all --show-depends \
    virtio_pci 9pnet_virtio 9p | awk '/^insmod/ && !seen[$2]++ { print $2 }'); do
    xz --decompress --stdout "$module" > "initramfs/modules/$number.ko"
    number=$((number + 1))
done
cp /bin/busybox "$root/tests/system/guest/init" initramfs/
(cd initramfs && find . | cpio --create --format newc --quiet) > initrd
