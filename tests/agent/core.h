/* What the core has that the integration in docs/integration.md is written for. */
#ifndef TEST_AGENT_CORE_H
#define TEST_AGENT_CORE_H

#include <netinet/in.h>
#include <stdint.h>
#include <sys/socket.h>

extern int gtp_socket;

void session_free(uint64_t id);
void gtp_handle(const void *bytes, size_t size, const struct sockaddr *from);

/* And what the integration gives it. */
int failover_start(const char *worker, const struct sockaddr *address);
void failover_readable(void);
void gtp_receive(const void *bytes, size_t size, const struct sockaddr *from, uint64_t id);
void gtp_send(void *bytes, size_t size, size_t room, const struct sockaddr *to, uint64_t id);

#endif
