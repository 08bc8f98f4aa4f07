"""The set-ups of docs/editors.md, and the files of the extension for VS Code."""

import json
import os
import re
import shutil
import subprocess
import sysconfig
import tomllib
from pathlib import Path

import pytest

from toolkit.registry import EXTENSIONS, FRONTENDS

ROOT = Path(__file__).parents[3]
PAGE = (ROOT / "docs/editors.md").read_text()
VSCODE = ROOT / "editors/vscode"
LANGUAGES = {extension: language for extension, language in EXTENSIONS.items() if language != "ir"}

SITTING = """
local function errors() return vim.diagnostic.get(0) end
local function ask(method, extra)
  local params = vim.tbl_extend("force", vim.lsp.util.make_position_params(0, "utf-16"), extra or {})
  return select(2, next(vim.lsp.buf_request_sync(0, "textDocument/" .. method, params, 60000))).result
end

assert(vim.wait(60000, function() return #errors() > 0 end), "no diagnostics came")
local found = errors()[1]
vim.api.nvim_win_set_cursor(0, { found.lnum + 1, found.col })
local seen = { filetype = vim.bo.filetype, message = found.message, word = vim.fn.expand("<cword>") }
local range = vim.lsp.util.make_range_params(0, "utf-16").range
local fixes = ask("codeAction", { range = range, context = { diagnostics = {} } })
vim.lsp.util.apply_workspace_edit(fixes[1].edit, "utf-16")
assert(vim.wait(60000, function() return #errors() == 0 end), "the error stayed")
vim.api.nvim_win_set_cursor(0, { found.lnum + 1, found.col })
seen.hover = ask("hover").contents.value
vim.lsp.util.apply_workspace_edit(ask("rename", { newName = "twice" }), "utf-16")
vim.cmd("write")
vim.fn.writefile({ vim.fn.json_encode(seen) }, "seen.json")
"""


def snippet(language):
    return re.search(f"```{language}\n(.*?)```", PAGE, re.DOTALL)[1]


@pytest.mark.skipif(not shutil.which("nvim"), reason="needs Neovim")
def test_a_sitting_in_neovim(tmp_path):
    program = tmp_path / "example.lla"
    program.write_text("let double n = 2 * n\nlet main = (* é😀 *) print_int (duoble 21)\n")
    (tmp_path / "init.lua").write_text(snippet("lua"))
    (tmp_path / "sitting.lua").write_text(SITTING)
    environment = os.environ | {"PATH": sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]}
    environment |= {f"XDG_{kind}_HOME": str(tmp_path) for kind in ("CONFIG", "DATA", "STATE", "CACHE")}
    command = ["nvim", "--headless", "-n", "-u", "init.lua", program.name, "-c", "luafile sitting.lua", "-c", "qall!"]
    done = subprocess.run(command, cwd=tmp_path, env=environment, stdin=subprocess.DEVNULL, capture_output=True)
    assert (tmp_path / "seen.json").exists(), done.stderr
    assert json.loads((tmp_path / "seen.json").read_text()) == {
        "filetype": "llama",
        "message": "undeclared name 'duoble'\nnote: did you mean 'double'?",
        "word": "duoble",
        "hover": "```llama\ndouble : int -> int\n```\nfunction",
    }
    assert program.read_text() == "let twice n = 2 * n\nlet main = (* é😀 *) print_int (twice 21)\n"


def test_the_snippet_for_helix_lists_every_extension():
    languages = tomllib.loads(snippet("toml"))["language"]
    assert {f".{extension}": each["name"] for each in languages for extension in each["file-types"]} == LANGUAGES


def test_the_extension_has_the_extensions_and_comments_of_the_frontends():
    languages = json.loads((VSCODE / "package.json").read_text())["contributes"]["languages"]
    assert {extension: each["id"] for each in languages for extension in each["extensions"]} == LANGUAGES
    for each in languages:
        given = json.loads((VSCODE / each["configuration"]).read_text())["comments"].values()
        standard = [comment for comment in FRONTENDS.load(each["id"]).parser.lexer.comments if not comment.warning]
        assert list(given) == [[one.opener, one.closer] if one.closer else one.opener for one in standard]


def test_the_lock_file_names_no_registry():
    packages = json.loads((VSCODE / "package-lock.json").read_text())["packages"]
    assert [name for name, package in packages.items() if "resolved" in package] == []
