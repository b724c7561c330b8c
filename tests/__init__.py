"""A regular package, so that the benchmarks find it before the `tests` that one of the peers installs."""
