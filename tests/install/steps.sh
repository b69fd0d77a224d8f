#!/bin/bash
# What scripts/check-install does inside a clean root: one of its parts. /shunt.git is the
# repository. /srv has the caches, and carries the packages from one root to the next. Lines that
# start with "ok:" are shown.
set -euxo pipefail
export DEBIAN_FRONTEND=noninteractive CCACHE_DIR=/srv/ccache
source=/usr/src/shunt

ok() {
	echo "ok: $*"
}

apt_get() {
	apt-get -qq -y --no-install-recommends -o Dpkg::Use-Pty=0 "$@"
}

clone() {
	apt_get install git ccache
	rm -rf $source /usr/src/*shunt*_*
	git clone --quiet file:///shunt.git $source
	cd $source
}

as_nobody() {
	setpriv --reuid=nobody --regid=nogroup --clear-groups env HOME=/nonexistent "$@"
}

# number KEY: the first such field of the JSON on standard input.
number() {
	grep -oP -m 1 "\"$1\": *\K[0-9]+" | sed -n 1p
}

# use_installed PREFIX: with no source at hand, and without root.
use_installed() {
	local examples=$1/share/doc/shunt/examples folder sent received
	[[ ! -e $source && $(command -v shunt) == "$1/bin/shunt" ]]
	folder=$(as_nobody mktemp -d)
	cd "$folder"

	as_nobody shunt init router.yaml
	as_nobody shunt check router.yaml
	as_nobody shunt doctor router.yaml
	ok "init writes a file that check and doctor accept"

	as_nobody shunt traffic "$examples/head-end.yaml" --port west --out in.pcap --flows 1000 \
		--only routes
	as_nobody shunt replay "$examples/head-end.yaml" --in west=in.pcap --out out --json >replay.json
	(($(number sent <replay.json) == 1000))
	ok "replay forwards 1000 of 1000 frames"

	as_nobody shunt lab run --network "$examples/lab/network.yaml" \
		--demands "$examples/lab/demands.csv" --seconds 10 --json >lab.json
	sent=$(number sent <lab.json) received=$(number received <lab.json)
	# The demo starts with an overloaded link, which loses packets until it is balanced.
	((sent > 1000 && received * 100 >= sent * 90))
	ok "the lab runs the demo's network, and delivers $received of $sent packets"
	cd / && rm -r "$folder"
}

part-build() {
	clone
	apt_get install lintian
	apt_get build-dep .
	rm -f /srv/*.deb
	dpkg-buildpackage --unsigned-source --unsigned-changes
	lintian --allow-root --fail-on error ../shunt_*.changes | tee /tmp/lintian
	ok "lintian finds no error, and $(grep -c '^W:' /tmp/lintian) warnings"
	cp ../shunt_*.deb ../libshunt-lb0_*.deb ../libshunt-lb-dev_*.deb /srv
}

part-package() {
	apt_get install --reinstall /srv/*.deb
	getent passwd shunt
	ls /lib/systemd/system/shunt.service /lib/udev/rules.d/60-shunt.rules \
		/usr/share/{man/man1/shunt.1.gz,man/man8/shuntd.8.gz,bash-completion/completions/shunt}
	ok "they install with only their dependencies"
	use_installed /usr

	apt_get install gcc libc6-dev pkgconf
	# shellcheck disable=SC2046 # several flags
	gcc /usr/share/doc/libshunt-lb-dev/examples/routes.c $(pkg-config --cflags --libs shunt-lb) \
		-o /tmp/routes
	/tmp/routes
	ok "the library's example builds and runs"

	mkdir /var/lib/shunt
	apt_get purge shunt libshunt-lb0 libshunt-lb-dev
	[[ -z $(find /etc /usr /var/lib -name '*shunt*' -print -quit) ]]
	ok "purging them leaves no file"
}

install_clone() {
	clone
	find /usr/local -depth -name '*shunt*' -exec rm -r {} +
	scripts/build
	meson install -C build --no-rebuild --quiet
	ok "it builds with gcc $(gcc -dumpversion) and DPDK $(pkg-config --modversion libdpdk)"
}

part-clone() {
	install_clone
	scripts/demo
	ok "the README's demo plays"
	cd / && rm -r $source
	use_installed /usr/local
}

# Two of the tests are there for the functions by which shuntd mends DPDK's drivers, and which
# therefore depend on its release: a memif peer that dies, and fragments through af_packet.
part-trixie() {
	install_clone
	apt_get install ethtool iproute2 iputils-ping libcmocka-dev python3-{pytest,scapy,yaml} \
		traceroute
	meson setup --reconfigure build -Dtests=true
	ninja -C build tests/bench/memif-generator
	python3 -m pytest -q tests/system/live/test_{af_xdp,host_stack,port_failures,ports}.py \
		tests/system/live/test_{shared_memory,stopping}.py |
		tee /tmp/pytest
	ok "the tests of devices: $(tail -n 1 /tmp/pytest)"
	cd / && rm -r $source
	use_installed /usr/local
}

mkdir -p /srv/archives/partial
echo 'Dir::Cache::Archives "/srv/archives";' >/etc/apt/apt.conf.d/shared-cache
apt_get update
"part-$1"
