# shellcheck shell=bash
# A year's churn in accelerated time, and some minutes of it beside the daemon.
default_parts+=(soak)

prove_soak() { at_length soak; }
