#include "subscriber.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct session session_of(const struct csidreg_connection *connection)
{
	struct session session;

	memcpy(&session, connection->data, sizeof session);
	session.imsi[IMSI_SIZE - 1] = '\0';
	return session;
}

const struct csidreg_key *pgw_of(uint64_t subscriber)
{
	return &settings.pgws[subscriber % settings.pgw_count];
}

void imsi_of_subscriber(uint32_t subscriber, char imsi[IMSI_SIZE])
{
	snprintf(imsi, IMSI_SIZE, "00101%010u", subscriber);
}

static uint64_t hash_address(const struct csidreg_key *key)
{
	return hash_bytes(HASH_START, key->node_id, sizeof key->node_id);
}

uint64_t connection_id(const struct csidreg_message *message, const struct csidreg_key *source)
{
	const bool establishes =
		!message->response && csidreg_message_purpose(message) == CSIDREG_PURPOSE_ESTABLISH;
	char imsi[IMSI_SIZE];

	if (message->protocol != CSIDREG_PMIP && !establishes)
		return message->header_id;
	/* A user plane may serve one subscriber for an SGW and for a PGW. */
	if (message->protocol == CSIDREG_PFCP)
		return message->sender.id ? message->sender.id ^ hash_address(source) << 32 : 0;
	imsi_of_message(message, imsi);
	return strtoull(imsi, NULL, 10) % (MAX_SUBSCRIBER + 1);
}

uint32_t worker_of(uint64_t id)
{
	const uint64_t hash = hash_bytes(hash_address(&settings.self), &id, sizeof id);

	return (uint32_t)(hash >> 32) % settings.workers;
}
