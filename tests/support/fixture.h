/* A private directory and registry for each test. Criterion runs every test in its own process. */
#ifndef TEST_FIXTURE_H
#define TEST_FIXTURE_H

#include <criterion/criterion.h>
#include <csidreg/csidreg.h>
#include <stdio.h>

/* Asserts a call's result, and shows the library's message if it differs. */
#define assert_result(call, expected)                                                              \
	do {                                                                                       \
		const long long result_ = (call);                                                  \
		cr_assert_eq(result_, (long long)(expected), "%s gave %lld, not %lld (%s)", #call, \
			     result_, (long long)(expected), csidreg_error());                     \
	} while (0)

/* Says why, for tools/check to show. Not as a warning, which Criterion would count as a failure. */
#define skip_test(...)                                    \
	do {                                              \
		fprintf(stderr, "skipped: " __VA_ARGS__); \
		fputc('\n', stderr);                      \
		cr_skip_test(__VA_ARGS__);                \
	} while (0)

/* A path in the test's directory, which is made on first use and removed by fixture_end(). */
const char *scratch_path(const char *name);
void remove_scratch(void);

/* scratch_path("registry"); nothing is there until a daemon or create_registry() makes it. */
const char *registry_path(void);

/* A suite's .fini: ends the processes that the test started, and removes its directory. */
void fixture_end(void);

/* With small tables besides the connections, so that it is made in no time. */
void create_registry(uint64_t capacity);

struct csidreg *open_registry(enum csidreg_node_type role, const char *owner);

/* FQ-CSID and neighbour of the node 192.0.2.<host>. */
struct csidreg_key fqcsid(enum csidreg_node_type type, uint8_t host, uint16_t csid);
struct csidreg_key neighbour(enum csidreg_node_type type, uint8_t host);

/* Asserts that csidreg_check() finds no fault, and returns the number of leaked slots. */
uint64_t assert_sound(void);

/* A path under SAMPLES_DIR. Skips the test where the samples are absent. */
const char *sample_path(const char *name);

#endif
