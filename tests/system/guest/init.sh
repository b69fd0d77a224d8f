#!/busybox sh
# shellcheck shell=dash
# The guest's first process. It borrows the host's programs, and then runs each line that comes on
# the second serial port as a command. The output is followed by a NUL, the status and a newline.
set -e
/busybox mkdir -p /dev /proc /sys /run /usr /build /var
/busybox mount -t devtmpfs dev /dev
/busybox mount -t proc proc /proc
/busybox mount -t sysfs sys /sys
for module in /modules/*; do
	/busybox insmod "$module"
done
for share in usr build; do
	/busybox mount -t 9p -o trans=virtio,version=9p2000.L,ro,cache=loose,msize=512000 $share /$share
done
for folder in bin sbin lib lib64; do
	/busybox ln -s usr/$folder /$folder
done
/busybox ln -s /run /var/run
export PATH=/build:/usr/sbin:/usr/bin

exec <>/dev/ttyS1 >&0
/busybox stty raw -echo
status=0
while printf '\0%d\n' $status && read -r command; do
	status=0
	/bin/sh -ec "$command" </dev/null 2>&1 || status=$?
done
