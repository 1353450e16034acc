/* Our requests, which are repeated until they are answered. */
#ifndef CSIDNODE_REQUESTS_H
#define CSIDNODE_REQUESTS_H

#include "worker/taps.h"

/* `response` is NULL if none came. */
typedef void (*response_handler)(const struct csidreg_neighbour *from,
				 const struct csidreg_message *response, void *context);

#define NEVER UINT64_MAX

/* The low bits tell the front whose request it is. The agent draws its numbers here too. */
uint32_t requests_next_sequence(enum csidreg_protocol protocol, void *unused);

/*
 * `dialogue` is NULL unless the request is about a connection that the node keeps. The handler may
 * be NULL, and is never called before this returns.
 */
void request_send(const struct csidreg_neighbour *to, struct draft *draft,
		  const struct dialogue *dialogue, response_handler handle, void *context);

void requests_take_response(const struct csidreg_neighbour *from,
			    const struct csidreg_message *response);

/* Repeats or gives up those that are due. */
void requests_tick(void);

/* When the next one is. */
uint64_t requests_due(void);

/* Whether few enough are under way to start work of our own, or to take on a neighbour's. */
bool requests_allow_own_work(void);
bool requests_allow_more(void);

#endif
