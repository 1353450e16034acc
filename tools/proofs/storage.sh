# shellcheck shell=bash disable=SC2154
# What was stored survives: snapshots and rescues of random states, a daemon that is killed while it
# replaces the file, and an upgrade from release 1.0 under one of its workers.
default_parts+=(states kills upgrade)

prove_states() { at_length states; }
prove_kills() { at_length kills; }
prove_upgrade() { at_length upgrade; }
