"""`shunt doctor` on made-up machines. guest/test_service.py runs its fixes on a real kernel."""

import shutil

import pytest

from tests.system.live.machines import CPU, EAST, FLAGS, LOGIN, PCI, WEST
from tests.system.programs import run_shunt

TAKE_WEST = f"driverctl set-override {WEST} vfio-pci"


def complaints(machine, *files):
    return [finding for finding in machine.findings(*files) if finding["verdict"] != "ok"]


def only_complaint(machine, check, verdict, **config):
    [finding] = complaints(machine, machine.config(**config))
    assert (finding["check"], finding["verdict"]) == (check, verdict)
    return finding


def test_a_fit_machine_passes_every_check(machine):
    findings = machine.findings(machine.config())
    assert {(finding["verdict"], finding["fix"]) for finding in findings} == {("ok", None)}
    assert {finding["check"] for finding in findings} == {
        "cpu", "huge-pages", "iommu", "default-route", "drivers", "numa", "cores"}


@pytest.mark.parametrize("flag, verdict", [("sse4_2", "problem"), ("avx2", "note")])
def test_a_missing_instruction_set_is_named(machine, flag, verdict):
    machine.write({"proc/cpuinfo": "flags : " + FLAGS.replace(flag, f"{flag}_not")})
    assert f"lacks {flag}," in only_complaint(machine, "cpu", verdict)["message"]


@pytest.mark.parametrize("pages, wanted", [((0, 0), 1024), ((100, 100), 1024), ((1024, 0), 2048)])
def test_huge_pages_are_wanted_on_the_nics_node(machine, pages, wanted):
    machine.set_pages(*pages)
    finding = only_complaint(machine, "huge-pages", "warning", devices=[f"pci:{WEST}"])
    assert f"vm.nr_hugepages={wanted} " in finding["fix"]


@pytest.mark.parametrize("firmware, fix", [("acpi/tables/DMAR", "intel_iommu=on"),
                                           ("acpi/tables/IVRS", "update-grub"),
                                           ("efi/systab", "--firmware-setup")])
def test_the_fix_for_a_missing_iommu_follows_the_firmware(machine, firmware, fix):
    shutil.rmtree(machine.root / "sys/kernel/iommu_groups")
    machine.write({f"sys/firmware/{firmware}": ""})
    assert fix in only_complaint(machine, "iommu", "problem")["fix"]


def test_a_nic_that_linux_has_gets_its_command(machine):
    machine.add_device(WEST, "ixgbe", group=1, interface="eth1")
    finding = only_complaint(machine, "drivers", "problem")
    assert finding["fix"] == TAKE_WEST and "will lose it" in finding["message"]
    text = machine.shunt("doctor", machine.config()).stdout
    assert TAKE_WEST in text and "1 problem and 0 warnings" in text


def test_nvidias_nics_stay_with_their_driver(machine):
    machine.add_device(WEST, "mlx5_core", group=1, interface="eth1")
    assert complaints(machine, machine.config()) == []


def test_the_rest_of_an_iommu_group_counts_but_for_bridges(machine):
    machine.add_device("0000:80:01.0", "pcieport", group=1, pci_class="0x060400")
    machine.add_device("0000:84:00.0", "nvme", group=1, pci_class="0x010802")
    finding = only_complaint(machine, "drivers", "problem")
    assert "0000:84:00.0, which nvme has" in finding["message"] and finding["fix"] is None


@pytest.mark.parametrize("device, words", [("pci:0000:99:00.0", "no NIC at 0000:99:00.0"),
                                           ("af-xdp:eth9", "no interface eth9")])
def test_a_device_that_is_not_there(machine, device, words):
    assert words in only_complaint(machine, "drivers", "problem", devices=[device])["message"]


def beneath_a_bridge(machine):
    machine.ip("link add br0 up type bridge", "route replace default dev br0")
    machine.link("sys/class/net/br0/lower_eth1", "../eth1")


def under_its_virtual_function(machine):
    machine.link(f"{PCI}/{LOGIN}/physfn", f"../{WEST}")


def in_its_iommu_group(machine):
    machine.add_device(LOGIN, "igb", group=1, interface="eth0")


@pytest.mark.parametrize("way", [
    "route replace default dev eth1",
    "route replace default nexthop dev eth0 nexthop dev eth1",
    "route add default dev eth1 metric 500",
    "route add default dev eth1 table 7",
    "-6 route add default dev eth1",
    beneath_a_bridge, under_its_virtual_function, in_its_iommu_group])
def test_no_command_takes_a_nic_that_a_default_route_needs(machine, way):
    machine.add_device(WEST, "ixgbe", group=1, interface="eth1")
    machine.namespace.run("sh", "-c", "echo 0 >/proc/sys/net/ipv6/conf/eth1/disable_ipv6")
    way(machine) if callable(way) else machine.ip(way)
    for files in [], [machine.config()]:
        findings = machine.findings(*files)
        assert TAKE_WEST not in [finding["fix"] for finding in findings]
        [warning] = (finding for finding in findings if WEST in finding["message"]
                     and "carries the default route" in finding["message"])
        assert warning["verdict"] == "problem" or not files


def test_other_routes_do_not_hold_a_nic(machine):
    machine.add_device(WEST, "ixgbe", group=1, interface="eth1")
    machine.ip("route add 10.0.0.0/8 dev eth1", "route add blackhole default table 7")
    assert only_complaint(machine, "drivers", "problem")["fix"] == TAKE_WEST


def test_the_default_routes_nic_may_be_shared_through_xdp_alone(machine):
    assert complaints(machine, machine.config(["af-xdp:eth0"])) == []
    finding = only_complaint(machine, "default-route", "warning", devices=["af-packet:eth0"])
    assert "af-xdp:eth0" in finding["message"]


def test_workers_far_from_the_nics_are_offered_near_cores(machine):
    machine.write({f"{CPU}/isolated": "1-2,5-6,9-10,13-14"})
    finding = only_complaint(machine, "numa", "warning", devices=[f"pci:{EAST}"], workers=[1, 2])
    assert "`workers: [5, 6]`" in finding["message"]


def test_isolation_takes_in_the_other_threads_and_keeps_what_was_isolated(machine):
    finding = only_complaint(machine, "cores", "warning", workers=[5, 7])
    assert "isolcpus=5-7,13-15 nohz_full=5-7,13-15 " in finding["fix"]


@pytest.mark.parametrize("config, verdict, words", [
    ({"workers": [5, 13]}, "warning", "5 and 13 are threads of one core"),
    ({"control": 14}, "warning", "shares its core with `control`"),
    ({"workers": [5, 40]}, "problem", "core 40, and those online are 0-15")])
def test_badly_chosen_cores(machine, config, verdict, words):
    assert words in only_complaint(machine, "cores", verdict, **config)["message"]


def test_a_governor_that_saves_power(machine):
    path = f"{CPU}/cpu6/cpufreq/scaling_governor"
    machine.write({path: "powersave"})
    assert only_complaint(machine, "cores", "warning")["fix"] == f"echo performance >/{path}"


def test_odd_names_stay_text(machine):
    machine.add_device(WEST, "\x1b[2J\udcff", group=1)
    machine.add_device("0000:05:00.0;reboot", "igb", group=9)
    assert not any("reboot" in finding["message"] or "\x1b" in finding["message"]
                   for finding in machine.findings())


def test_bad_input(tmp_path):
    (tmp_path / "bad.yaml").write_text("version: 1\nrooter: {}\n")
    for arguments, status, words in [([tmp_path / "bad.yaml"], 1, "bad.yaml:2:"),
                                     (["--root", tmp_path], 1, "not both mounted"),
                                     (["a", "b"], 2, "one file at most")]:
        done = run_shunt("doctor", *arguments)
        assert (done.returncode, done.stdout) == (status, "") and words in done.stderr
