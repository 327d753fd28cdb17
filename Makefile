export PREFIX ?= /usr/local
export DESTDIR ?=

.PHONY: bench build serve test soak compare lint packages install deb docs vscode

build:
	ci/install-packages build
	ci/build

serve: build
	ci/install-packages serve
	ci/serve

bench: build
	ci/install-packages bench
	bench/run all $(BENCH_OPTIONS)

test: lint
	cargo test --locked
	npm test --prefix editors/vscode

soak: packages
	SOAK_SECONDS=$${SOAK_SECONDS:-600} cargo test --locked --release --test apache -- --nocapture soak

# The cases that are left out show a listed difference, or need the peer's own SQL drivers.
compare: build
	@test -x "$(PEER)" || { echo "Name another Parser's CGI program: make compare PEER=/path/to/parser3" >&2; exit 2; }
	ci/install-packages test
	PARSER3_PEER=$(abspath $(PEER)) cargo test --locked -p parser3-classes --test language -- cases/ \
		$(addprefix --skip ,differs_ /3.4 cases/sql/ cases/status/); \
	cases=$$?; tests/compare/run target/release/parser3 $(PEER) $(COMPARE_OPTIONS) && exit $$cases

lint: packages
	cargo fmt --all --check
	cargo clippy --all-targets --locked -- -D warnings
	ci/lint-scripts

packages:
	ci/install-packages build serve test

# Under sudo there is often no cargo: then this installs what `make` built.
install: $(if $(shell command -v cargo),build)
	packaging/install

deb: build
	ci/install-packages deb
	packaging/deb

docs:
	ci/docs

vscode:
	ci/install-node-modules
	mkdir -p target
	cd editors/vscode && npx tsc && npm run package
