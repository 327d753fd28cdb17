export PREFIX ?= /usr/local
export DESTDIR ?=

.PHONY: build test lint packages

build:
	ci/install-packages build
	cargo build --release --locked

test: lint
	cargo test --locked

lint: packages
	cargo fmt --all --check
	cargo clippy --all-targets --locked -- -D warnings
	ci/lint-scripts

packages:
	ci/install-packages build serve test
