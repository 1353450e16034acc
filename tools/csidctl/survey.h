/* Gathering what the registry lists, in order. Each function complains when it fails. */
#ifndef CSIDCTL_SURVEY_H
#define CSIDCTL_SURVEY_H

#include "command.h"

/* Start with all zeros, and free `items` whatever the result. */
struct set_list {
	struct csidreg_set *items;
	size_t count;
};

struct owner_list {
	struct csidreg_owner *items;
	size_t count;
};

/* The non-empty sets that the keys select (all, without any), by role and key. */
enum status survey_sets(struct csidreg *reg, const struct csidreg_key *keys, size_t count,
			struct set_list *sets);

int compare_sets(const void *first, const void *second);

/* By role and name. */
enum status survey_owners(struct csidreg *reg, struct owner_list *owners);

/* Those with the most pending connections first, then the absent ones. */
void sort_by_backlog(struct owner_list *owners);

typedef enum status (*batch_visitor)(struct csidreg_connection *batch, size_t count, void *context);

#define BATCH_SIZE 4096

/* Visits a listing in batches that are full but for the last. Stops at a visitor's failure. */
enum status survey_connections(struct csidreg *reg, struct csidreg_filter filter,
			       batch_visitor visit, void *context);

/* As a table or as JSON, and in order if they are one batch. */
enum status print_connections(const struct call *call, struct csidreg_filter filter);

#endif
