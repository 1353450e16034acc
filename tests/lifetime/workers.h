/* Workers that come and go, and what they leave in the tables. */
#ifndef TEST_LIFETIME_WORKERS_H
#define TEST_LIFETIME_WORKERS_H

#include "support/connections.h"
#include "support/process.h"

#include <errno.h>
#include <signal.h>
#include <unistd.h>

/* As a PGW. It asserts nothing, so a child may call it. */
int open_worker(struct csidreg **reg, const char *owner, uint64_t fail_after_ms);

/* The name "pod-<number>", valid until the next call. */
const char *pod_name(uint32_t number);

/* A node-ID of its own for each number, with CSID 0. */
struct csidreg_key pod_node(uint32_t number);

/* An SGW at an address of its own for each number. */
struct csidreg_key sgw_number(uint32_t number);

struct csidreg_usage usage_of(struct csidreg *reg, enum csidreg_resource resource);

#endif
