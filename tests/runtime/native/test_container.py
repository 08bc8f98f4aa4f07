"""The memory limit of a control group, read from mock /proc and /sys folders."""

import subprocess
from pathlib import Path

import pytest

from runtime.native import build
from runtime.native.tools import c_compiler

MAIN = """#include <stdio.h>
#include "internal.h"
int main(int count, char **words) { printf("%zu", tk_container_limit(words[count - 1])); }
"""
NONE = 2**64 - 1
V1_NONE = 2**63 - 4096
GROUPS, MOUNTS = "proc/self/cgroup", "proc/self/mountinfo"
V2, V1 = "sys/fs/cgroup{}/memory.max".format, "sys/fs/cgroup/memory{}/memory.limit_in_bytes".format
OTHER_MOUNTS = "1 0 8:1 / / rw - ext4 /dev/sda rw\n2 1 0:2 / /cpu rw - cgroup cgroup rw,cpu\n"

HOSTS = {
    "nothing": ({}, NONE),
    "v2 container": ({GROUPS: "0::/\n", V2(""): 500}, 500),
    "v2 without proc": ({V2(""): 500}, 500),
    "v2 unlimited": ({GROUPS: "0::/a\n", V2("/a"): "max"}, NONE),
    "v2 own group": ({GROUPS: "0::/a/b\n", V2("/a"): 900, V2("/a/b"): 500, V2("/a/c"): 100}, 500),
    "v2 parent": ({GROUPS: "0::/a/b/c\n", V2("/a"): 300, V2("/a/b"): "max", V2("/a/b/c"): 500}, 300),
    "v2 odd name": ({GROUPS: "0::/a b:c", V2("/a b:c"): 500}, 500),
    "v2 elsewhere": (
        {
            GROUPS: "0::/a/b\n",
            MOUNTS: OTHER_MOUNTS + "3 1 0:3 / /my\\040groups rw shared:4 - cgroup2 none rw\n",
            "my groups/a/memory.max": 500,
        },
        500,
    ),
    "v1 nested": ({GROUPS: "5:cpu:/x\n4:memory:/a/b\n0::/\n", V1(""): V1_NONE, V1("/a"): 300, V1("/a/b"): 500}, 300),
    "v1 beside v2": ({GROUPS: "0::/x\n4:blkio,memory:/a\n", V1("/a"): 500, V2("/x"): 100}, 500),
    "v1 other controller": ({GROUPS: "4:name=memory:/a\n0::/\n", V1("/a"): 100, V2(""): 500}, 500),
    "v1 container": ({GROUPS: "4:memory:/docker/1f\n", V1(""): 500}, 500),
    "v1 group in a container": (
        {
            GROUPS: "4:memory:/docker/1f/job\n",
            MOUNTS: OTHER_MOUNTS + "3 1 0:3 /docker/1f /sys/fs/cgroup/memory ro - cgroup cgroup rw,memory\n",
            V1(""): 900,
            V1("/job"): 500,
            "cpu/memory.limit_in_bytes": 100,
        },
        500,
    ),
    "a mount of another group": (
        {GROUPS: "0::/ab\n", MOUNTS: "3 1 0:3 /a /m rw - cgroup2 none rw\n", "m/memory.max": 1, "mb/memory.max": 1},
        NONE,
    ),
    "junk": ({GROUPS: "\n:\nx\n4:memory:/a\n", MOUNTS: "\n - \n - cgroup\n1 - cgroup x memory\n", V1(""): ""}, NONE),
    "endless name": ({GROUPS: f"0::{'/a' * 5000}\n", V2(""): 500}, 500),
}


@pytest.fixture(scope="module")
def reader(tmp_path_factory):
    folder = tmp_path_factory.mktemp("container")
    (folder / "main.c").write_text(MAIN)
    sources = [folder / "main.c", Path(build.FOLDER, "container.c")]
    checks = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
    command = [*c_compiler(), *build.FLAGS, *checks, "-iquote", build.FOLDER, *sources, "-o", folder / "reader"]
    subprocess.run(command, check=True)
    return folder / "reader"


@pytest.mark.parametrize("host", HOSTS)
def test_the_least_limit_above_the_process_counts(reader, tmp_path, host):
    files, limit = HOSTS[host]
    for name, content in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(str(content))
    done = subprocess.run([reader, tmp_path], capture_output=True, text=True, env={"ASAN_OPTIONS": "detect_leaks=0"})
    assert (done.stdout, done.stderr) == (str(limit), "")
