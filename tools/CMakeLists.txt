# Each program has a directory of its own.
