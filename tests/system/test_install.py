"""What `meson install` puts beside the programs. scripts/check-install covers the packages."""

import json
import os
import re
import subprocess

import pytest
import yaml

from tests.system.programs import BUILD, TOP, run_shunt

COMPLETE = """
source /usr/share/bash-completion/bash_completion; source "$0"
COMP_WORDS=("$@") COMP_CWORD=$(($# - 1)) COMP_LINE="$*"; COMP_POINT=${#COMP_LINE}
_shunt 2>/dev/null; printf '%s\\n' "${COMPREPLY[@]}"
"""


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, timeout=120, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


def commands():
    listing = run_shunt("--help").stdout.split("Commands:\n")[1].split("\n\n")[0]
    return [line.split()[0] for line in listing.splitlines()]


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    root = tmp_path_factory.mktemp("root")
    run("meson", "install", "-C", BUILD, "--no-rebuild", "--destdir", root)
    return root / "usr/local"


@pytest.mark.parametrize("page", ["man1/shunt.1", "man8/shuntd.8"])
def test_mandoc_finds_no_fault(prefix, page):
    faults = subprocess.run(["mandoc", "-Tlint", "-Wwarning", prefix / "share/man" / page],
                            capture_output=True, text=True).stdout
    assert faults == ""


def test_the_man_page_has_every_command_with_every_option(prefix):
    page = re.sub(".\b", "", run("mandoc", "-Tascii", "-Owidth=500",
                                 prefix / "share/man/man1/shunt.1"))
    sections = dict(re.findall(r"^   (\w+)\n((?:(?:     .*)?\n)+)", page, re.M))
    assert list(sections) == commands()
    for command, section in sections.items():
        own_help = run_shunt(command, "--help").stdout.split("Options, before")[0]
        assert set(re.findall(r"--[\w-]+", own_help)) <= set(re.findall(r"--[\w-]+", section))


@pytest.mark.parametrize("line, offered", [
    ("shunt do", {"doctor"}),
    ("shunt --socket s sho", {"show"}),
    ("shunt show gr", {"groups"}),
    ("shunt lab ru", {"run"}),
    ("shunt apply router.yaml --c", {"--check", "--confirm"}),
    ("shunt check rou", {"router.yaml"}),
    ("shunt plan --algorithm opt", {"optimal"}),
    ("shunt lab run --balance ev", {"evsr"}),
    ("shunt lab run --network rou", {"router.yaml"}),
    ("shunt nonsense --", set()),
    ("shuntd --st", {"--state"}),
    ("shuntd --state ro", {"roots"})])
def test_completion(prefix, tmp_path, line, offered):
    (tmp_path / "router.yaml").touch()
    (tmp_path / "roots").mkdir()
    words = line.split()
    script = prefix / "share/bash-completion/completions" / words[0]
    assert set(run("bash", "-c", COMPLETE, script, *words, cwd=tmp_path,
                   env={**os.environ, "PATH": f"{prefix}/bin:/usr/bin"}).split()) == offered


def test_systemd_accepts_the_unit_and_rates_it_as_confined(prefix, tmp_path):
    unit = tmp_path / "shunt.service"
    unit.write_text((prefix / "lib/systemd/system/shunt.service").read_text()
                    .replace("/usr/local", str(prefix)))
    assert "shunt" not in run("systemd-analyze", "verify", "--man=no", unit)
    run("systemd-analyze", "security", "--offline=yes", "--threshold=30", unit)


def test_the_installed_examples_and_manual_are_whole(prefix):
    manual = prefix / "share/doc/shunt"
    routers = [path for path in manual.glob("examples/**/*.yaml")
               if "router" in yaml.safe_load(path.read_text())]
    assert routers
    for path in routers:
        run(prefix / "bin/shunt", "check", path)
    assert {page.name for page in manual.glob("*.md")} == {
        page.name for page in TOP.glob("docs/*.md")}


def test_the_manuals_drop_ins_are_installed(prefix):
    names = re.findall(r"examples/systemd/([\w.-]+)", (TOP / "docs/deploying.md").read_text())
    assert set(names) == {path.name for path in prefix.glob("share/doc/shunt/examples/systemd/*")}


def test_the_package_has_the_projects_version_and_dependencies():
    project = json.loads((BUILD / "meson-info/intro-projectinfo.json").read_text())
    assert (TOP / "debian/changelog").read_text().startswith(f"shunt ({project['version']}) ")
    setup = re.search(r"^build=\((.*?)\)", (TOP / "scripts/setup").read_text(), re.M | re.S)[1]
    implied = {"gcc", "libc6-dev", "ninja-build"}
    assert set(setup.split()) - implied <= set(
        re.findall(r"^ ([\w.+-]+)[ ,]", (TOP / "debian/control").read_text(), re.M))
