# `make demo` and `make test` install whatever they lack. Output goes to out/.

OUT := $(CURDIR)/out
RUST := --manifest-path src/rust/Cargo.toml
PATH := $(PATH):$(HOME)/.cargo/bin
export PATH
export CARGO_TARGET_DIR ?= $(OUT)/cargo
FEATURES = $(shell root=. && . tools/find-rust.sh && engine_features)
STAGE := bash -c '. tools/stage.sh && stage "$$@"' --
export R_LIBS := $(OUT)/library:$(R_LIBS)

.PHONY: demo test lint install docs bench levels study release check-installs coverage mutations \
	test-arm test-windows test-newer-r setup-run setup-dev clean

demo: install
	Rscript tools/demo.R

test: setup-dev
	bash tools/test.sh

test-arm: setup-run
	OUT="$(OUT)" bash tools/test-arm.sh

test-windows: setup-run
	OUT="$(OUT)" bash tools/debian13.sh $@ rust-src gcc-mingw-w64-x86-64-win32 wine64 wine

test-newer-r: setup-run
	OUT="$(OUT)" bash tools/debian13.sh $@ r-recommended

lint: setup-dev
	$(STAGE) install $(MAKE) --no-print-directory install
	cargo fmt $(RUST) --all --check
	$(STAGE) "cargo check" cargo check $(RUST) --locked --workspace
	$(STAGE) clippy cargo clippy $(RUST) $(FEATURES) --locked --workspace --all-targets -- -D warnings
	$(STAGE) lintr Rscript tools/lint.R

# Into out/library, which leaves your own R library alone.
install: setup-run
	mkdir -p "$(OUT)/library"
	R CMD INSTALL --library="$(OUT)/library" .

docs: setup-dev
	Rscript -e 'roxygen2::roxygenise()'

bench: setup-dev install
	Rscript bench/speed.R
	Rscript bench/scale.R
	Rscript bench/screen.R
	Rscript bench/fast-screen.R
	Rscript bench/containers.R
	Rscript bench/methods.R
	Rscript bench/tolerance.R
	Rscript bench/beyond.R
	Rscript bench/links.R
	Rscript bench/forest.R
	Rscript bench/growth.R
	Rscript bench/interrupt.R
	cargo run $(RUST) $(FEATURES) --release --quiet -p marktest-core --example kernel

levels: setup-dev install
	Rscript bench/calibration.R
	Rscript bench/levels.R

study: install
	Rscript data-raw/power-study.R
	Rscript data-raw/advice.R

release: setup-dev
	bash tools/release.sh

check-installs: setup-dev
	bash tools/check-installs.sh

coverage: setup-dev
	bash tools/coverage.sh

mutations: setup-dev
	bash tools/mutations.sh

setup-run setup-dev:
	sh tools/setup.sh $(@:setup-%=%)

clean:
	sh cleanup
	rm -rf "$(OUT)"
