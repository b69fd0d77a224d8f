"""Debian's kernel in qemu. Its NICs end in taps, and it has no other network."""

import json
import shlex
import shutil
import socket
import subprocess
from pathlib import Path
from typing import NamedTuple

import pytest

from tests.system.programs import BUILD, TOP
from tests.testbed.waiting import Failure

KERNEL = TOP / "build-guest"
PATIENCE_S = 300
MEMORY_MIB = 2560  # so that the second GiB is free to be one huge page
VIRTIO = "virtio-net-pci,disable-legacy=on"


class Nic(NamedTuple):
    tap: str
    model: str  # with any of qemu's options
    mac: str
    queues: int = 1


def pci_address(index):
    """Of the guest's NIC with that index."""
    return f"0000:00:{0x10 + index:x}.0"


def nic_options(index, nic):
    return ["-netdev", f"tap,id={nic.tap},ifname={nic.tap},queues={nic.queues},"
                       "script=no,downscript=no,vnet_hdr=off",
            "-device", f"{nic.model},netdev={nic.tap},mac={nic.mac},romfile=,"
                       f"addr={pci_address(index).split(':')[-1]}"]


def share_options(tag, path):
    return ["-virtfs", f"local,path={path},mount_tag={tag},security_model=none,readonly=on"]


def make_initramfs(folder, version, modules):
    """It holds busybox, init.sh, and the modules with all that they need, numbered in order."""
    root = folder / "initramfs"
    (root / "modules").mkdir(parents=True)
    shutil.copy("/bin/busybox", root)
    shutil.copy(Path(__file__).with_name("init.sh"), root / "init")
    steps = subprocess.check_output(
        ["/sbin/modprobe", "--dirname", KERNEL, "--set-version", version, "--show-depends",
         "--all", "virtio_pci", "9pnet_virtio", "9p", *modules], text=True)
    paths = [step.split()[1] for step in steps.splitlines() if step.startswith("insmod")]
    for number, path in enumerate(dict.fromkeys(paths)):
        shutil.copy(path, root / "modules" / f"{number:02}-{Path(path).name}")
    subprocess.run("find . | ./busybox cpio -o -H newc >../initramfs.cpio", shell=True, cwd=root,
                   check=True, capture_output=True)
    return folder / "initramfs.cpio"


class Guest:
    """Boots with the host's /usr and the programs under test. The namespace's sandbox owns it."""

    def __init__(self, namespace, nics, modules, qemu_options=(), kernel_options=""):
        image = next(KERNEL.glob("boot/vmlinuz-*"), None)
        if not image:
            pytest.skip("needs qemu and a kernel, which `scripts/setup guest` fetches")
        self._sandbox = namespace.sandbox
        folder = self._sandbox.folder
        initramfs = make_initramfs(folder, image.name.removeprefix("vmlinuz-"), modules)
        commands, monitor = self._listen("commands"), self._listen("monitor")
        options = [
            "-machine", "q35", "-accel", "tcg", "-cpu", "max", "-m", str(MEMORY_MIB), "-nodefaults",
            "-display", "none", "-no-reboot", "-kernel", image, "-initrd", initramfs,
            # Under load, the kernel's check of its timer fails.
            "-append", "console=ttyS0 quiet panic=-1 mitigations=off no_timer_check "
                       + kernel_options,
            "-serial", "stdio", "-serial", "unix:/run/commands", "-qmp", "unix:/run/monitor",
            *qemu_options]
        for tag, path in ("usr", "/usr"), ("build", BUILD):
            options += share_options(tag, path)
        for index, nic in enumerate(nics):
            options += nic_options(index, nic)
        with (folder / "console.log").open("wb") as log:
            namespace.start(Path(shutil.which("qemu-system-x86_64")), *map(str, options), log=log)

        self._commands, self._monitor = self._accept(commands), self._accept(monitor)
        self._ask_qemu("qmp_capabilities")
        self._finish("booting")

    def run(self, *commands):
        """Runs lines of shell until one fails, and returns their output."""
        line = "; ".join(commands)
        self._commands.write(line + "\n")
        self._commands.flush()
        return self._finish(line)

    def write(self, path, line):
        self.run(f"echo {shlex.quote(line)} >{path}")

    def set_link(self, nic, state):
        """Plugs the cable in, or pulls it."""
        self._ask_qemu("set_link", name=nic.tap, up=state == "up")

    def _listen(self, name):
        server = self._sandbox.enter_context(socket.create_server(
            str(self._sandbox.folder / name), family=socket.AF_UNIX))
        server.settimeout(PATIENCE_S)
        return server

    def _accept(self, server):
        client = self._sandbox.enter_context(server.accept()[0])
        client.settimeout(PATIENCE_S)
        return self._sandbox.enter_context(client.makefile("rw", errors="replace"))

    def _finish(self, what):
        output = ""
        for line in self._commands:
            text, ended, status = line.partition("\0")
            output += text
            if ended and int(status):
                raise Failure(f"in the guest, `{what}` failed with status {int(status)}:\n{output}")
            if ended:
                return output
        raise Failure(f"the guest ended during `{what}`:\n{output}")

    def _ask_qemu(self, command, **arguments):
        print(json.dumps({"execute": command, "arguments": arguments}), file=self._monitor,
              flush=True)
        reply = next(reply for reply in map(json.loads, self._monitor)
                     if "return" in reply or "error" in reply)
        if "error" in reply:
            raise Failure(f"qemu refused {command}: {reply['error']['desc']}")
