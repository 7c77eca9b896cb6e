"""What the tests and the benchmarks share: synthetic motors, real maps, compilers and emulators."""
