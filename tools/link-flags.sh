#!/bin/sh
# Prints the flags with which the linker leaves out the Rust code that the package never calls, and
# the debugging information of its standard library.
[ "$(uname -s)" != Linux ] || echo -Wl,--gc-sections -Wl,--exclude-libs,libmarktest.a -Wl,--strip-debug
