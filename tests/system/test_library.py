"""lb/ as other programs get it: installed, found by pkg-config, and linked."""

import json
import os
import re
import subprocess

import pytest

from tests.system.programs import BUILD, TOP


def run(*command, **env):
    process = subprocess.run([str(word) for word in command], env={**os.environ, **env},
                             capture_output=True, text=True, timeout=120)
    assert process.returncode == 0, process.stdout + process.stderr
    return process.stdout


def build_facts(name):
    return json.loads((BUILD / "meson-info" / f"intro-{name}.json").read_text())


class Installed:
    def __init__(self, root):
        run("meson", "install", "-C", BUILD, "--no-rebuild", "--destdir", root)
        [self.library] = root.rglob("libshunt-lb.so")
        [self.example] = root.rglob("routes.c")
        self.headers = sorted(root.rglob("*.h"))
        self.flags = run("pkg-config", "--cflags", "--libs", "shunt-lb",
                         PKG_CONFIG_LIBDIR=str(self.library.parent / "pkgconfig"),
                         PKG_CONFIG_SYSROOT_DIR=str(root)).split()
        options = {option["name"]: option["value"] for option in build_facts("buildoptions")}
        [self.compiler] = (target["target_sources"][0]["compiler"]
                           for target in build_facts("targets") if target["name"] == "routes")
        if options["b_sanitize"] != "none":
            self.compiler += [f"-fsanitize={options['b_sanitize']}", *options["c_link_args"]]

    def compile(self, *arguments):
        run(*self.compiler, "-std=c11", "-Wall", "-Wextra", "-Werror", *arguments)


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    return Installed(tmp_path_factory.mktemp("root"))


def test_the_example_builds_against_the_installed_copy_and_runs(installed, tmp_path):
    installed.compile(installed.example, *installed.flags, "-o", tmp_path / "routes")
    assert "[libshunt-lb.so.0]" in run("readelf", "-d", tmp_path / "routes")
    lines = run(tmp_path / "routes", LD_LIBRARY_PATH=str(installed.library.parent)).splitlines()
    assert lines[0].startswith("tslb: flow 2 is rejected")
    assert lines[3:] == [  # Kaur and Devane's example; and 9 Mb/s over 10.5 is 86%
        "dlb: flow 0 takes the 3-hop route", "dlb: flow 1 takes the 2-hop route",
        "dlb: flow 2 takes the 1-hop route",
        "optimal: the busiest link is 86% full, and no routing does better than 86%"]


def test_the_manuals_program_prints_what_the_manual_says(installed, tmp_path):
    page = (TOP / "docs" / "library.md").read_text()
    program, output = re.search(r"```c\n(.*?)```.*?```text\n(.*?)```", page, re.S).groups()
    (tmp_path / "first.c").write_text(program)
    installed.compile(tmp_path / "first.c", *installed.flags, "-o", tmp_path / "first")
    assert run(tmp_path / "first", LD_LIBRARY_PATH=str(installed.library.parent)) == output


def test_each_header_stands_alone_and_is_part_of_the_whole(installed):
    includes = [flag for flag in installed.flags if flag.startswith("-I")]
    installed.compile("-fsyntax-only", "-xc", *includes, *installed.headers)
    whole = installed.headers[0].with_name("lb.h").read_text()
    assert ({"lb.h", *re.findall(r'#include "lb/(.*)"', whole)}
            == {header.name for header in installed.headers})


def test_it_exports_what_the_headers_declare_and_nothing_else(installed):
    text = re.sub(r"/\*.*?\*/", "", "".join(path.read_text() for path in installed.headers),
                  flags=re.S)
    declared = set(re.findall(r"^(?!static|typedef|\s|#)[^(\n]*\b(lb_\w+)\(", text, re.M))
    exported = set(re.findall(r" [TDRB] (lb_\w+)", run("nm", "-D", installed.library)))
    assert "lb_optimal_solve" in declared and exported == declared
    needed = re.findall(r"NEEDED.*\[(lib\w+)", run("readelf", "-d", installed.library))
    assert set(needed) <= {"libc", "libm", "libgcc_s"}  # the last is the sanitizers' unwinder
