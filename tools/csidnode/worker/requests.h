/* Our requests, which are repeated until they are answered. */
#ifndef CSIDNODE_REQUESTS_H
#define CSIDNODE_REQUESTS_H

#include "messages/messages.h"
#include "worker/registry.h"

/* `response` is NULL if none came. */
typedef void (*response_handler)(const struct csidreg_neighbour *from,
				 const struct csidreg_message *response, void *context);

/* Fit for csidreg_node.next_sequence. */
uint32_t requests_next_sequence(void *unused);

/* The handler may be NULL. It is never called before this returns. */
void request_send(const struct csidreg_neighbour *to, struct draft *draft, response_handler handle,
		  void *context);

/* The same for a message that is numbered and encoded already. */
void request_send_bytes(const struct csidreg_request *request, response_handler handle,
			void *context);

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
