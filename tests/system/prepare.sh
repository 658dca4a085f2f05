#!/usr/bin/env bash
# Installs the system tests' tools, and builds their guest from Debian's kernel in build/system.
set -euo pipefail
root=$PWD
as_root() { if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi; }

packages=(
    busybox-static cpio ffmpeg gcc gir1.2-umockdev-1.0 i2c-tools kmod libc6-dev libdrm-dev libelf1
    python3-gi qemu-system-x86 systemd umockdev xz-utils
)
command -v npm > /dev/null || packages+=(nodejs npm)
as_root apt-get update -qq
as_root env DEBIAN_FRONTEND=noninteractive \
    apt-get install -qq --no-install-recommends "${packages[@]}" > /dev/null
"$root/.venv/bin/pip" install --quiet --disable-pip-version-check spidev

rm -rf build/system
mkdir -p build/system/{debs,gpio-sim,initramfs/modules}
cd build/system
npm install --silent --no-save --prefix . @micropython/micropython-webassembly-pyscript@1.27.0

image=$(apt-cache depends linux-image-amd64 | grep -om1 'linux-image-[0-9].*')
release=${image#linux-image-}
series=$(cut -d. -f1,2 <<< "$release")
(cd debs && apt-get download -qq "$image" "linux-source-$series" "linux-kbuild-$series" \
    "linux-headers-$release" "linux-headers-${release%-amd64}-common" 2> /dev/null)
for deb in debs/*.deb; do dpkg-deb --extract "$deb" kernel; done
PATH=$PATH:/usr/sbin:/sbin
depmod --basedir kernel "$release"
ln -s "kernel/boot/vmlinuz-$release" vmlinuz

# Debian leaves gpio-sim out, so it is built here from the kernel's source, with its IRQ helper.
sources=$PWD/kernel/usr/src
tar --extract --file "$sources/linux-source-$series.tar.xz" --directory gpio-sim \
    --strip-components 3 "linux-source-$series"/{drivers/gpio/{gpio-sim.c,gpiolib.h},kernel/irq/irq_sim.c}
# irq_to_desc is not exported to modules.
sed -i 's/irq_to_desc(\(\w*\))/irq_data_to_desc(irq_get_irq_data(\1))/' gpio-sim/irq_sim.c
echo $'obj-m := sim.o\nsim-objs := gpio-sim.o irq_sim.o' > gpio-sim/Kbuild
sed -i "s#/usr/src#$sources#" "$sources/linux-headers-$release/Makefile"
make --silent --directory "$sources/linux-headers-$release" M="$PWD/gpio-sim" modules

# The guest's root is this machine's, read-only over 9p, so the initramfs only has to mount it.
number=10
for module in $(modprobe --dirname kernel --set-version "$release" --all --show-depends \
    virtio_pci 9pnet_virtio 9p | awk '/^insmod/ && !seen[$2]++ { print $2 }'); do
    cp "$module" "initramfs/modules/$((number++)).ko"
done
cp /bin/busybox "$root/tests/system/guest/init" initramfs/
(cd initramfs && find . | cpio --create --format newc --quiet) > initrd
rm -r debs "$sources"
