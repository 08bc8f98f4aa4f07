# Needs Python 3.11 or later, and for native programs a C compiler. Everything else goes into .venv.
PYTHON ?= python3
BIN := .venv/bin
PACKAGES := backends conformance editions frontends ir runtime toolkit

# Without bytecode, every start of the toolkit takes more than twice as long.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: all demo test lint vscode suite-tables clean distclean

all: .venv/installed
	@echo "The commands are in $(BIN); '. $(BIN)/activate' puts them on your PATH."

demo: .venv/installed
	$(BIN)/toolkit run -O examples/pcl/hello.pcl
	$(BIN)/toolkit run examples/jftt/powers.imp

test: .venv/installed-test
	$(BIN)/pytest --numprocesses auto $(PYTEST_FLAGS)

lint: .venv/installed-test
	$(BIN)/tox run -e ruff,mypy,imports

# Needs Node.js and npm. The package is tested against the real server, so this installs that too.
vscode: .venv/installed-lsp
	cd editors/vscode && npm ci --ignore-scripts --no-audit --no-fund && npm run package && npm test
	@echo "Install it with: code --install-extension editors/vscode/dist/course-compiler-toolkit.vsix"

suite-tables: .venv/installed
	$(BIN)/python -m conformance.feature_tables docs/suites

clean:
	rm -rf editors/vscode/node_modules editors/vscode/dist
	rm -rf build dist .tox .hypothesis .pytest_cache .mypy_cache .ruff_cache .import_linter_cache a.out
	find . -name .venv -prune -o -name __pycache__ -type d -prune -exec rm -rf {} +
	find examples benchmarks -type f \( -name '*.imm' -o -name '*.asm' -o -name '*.ll' -o -name '*.mr' \) \
		! -name halvings.mr -delete

distclean: clean
	rm -rf .venv

.venv/installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or later is needed: make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	$(BIN)/python -m compileall -q $(PACKAGES)
	touch $@

.venv/installed-lsp: .venv/installed
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[lsp]'
	touch $@

.venv/installed-test: .venv/installed
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[test]' tox
	touch $@
