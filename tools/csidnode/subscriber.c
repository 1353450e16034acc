#include "subscriber.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define MAX_DIGITS (IMSI_SIZE - 1)

void imsi_of_subscriber(uint32_t subscriber, char imsi[IMSI_SIZE])
{
	snprintf(imsi, IMSI_SIZE, "00101%010u", subscriber);
}

void imsi_of_message(const struct csidreg_message *message, char imsi[IMSI_SIZE])
{
	memset(imsi, 0, IMSI_SIZE);
	if (message->protocol == CSIDREG_GTPV2) {
		const struct csidreg_bytes ie = csidreg_message_find(message, GTPV2_IE_IMSI, 0);

		for (size_t i = 0; i < 2 * ie.size && i < MAX_DIGITS; i++) {
			const int digit = ie.data[i / 2] >> (i % 2 * 4) & 0x0f;

			if (digit > 9)
				break;
			imsi[i] = (char)('0' + digit);
		}
	} else if (message->mobile_id.data) {
		const struct csidreg_bytes nai = message->mobile_id;
		size_t digits = 0;

		while (digits < nai.size && isdigit(nai.data[digits]))
			digits++;

		/* A 3GPP NAI has a digit in front of the IMSI. */
		const size_t surplus = digits > MAX_DIGITS ? digits - MAX_DIGITS : 0;

		memcpy(imsi, nai.data + surplus, digits - surplus);
	}
}

uint64_t hash_bytes(uint64_t hash, const void *bytes, size_t size)
{
	for (size_t i = 0; i < size; i++)
		hash = (hash ^ ((const uint8_t *)bytes)[i]) * UINT64_C(0x100000001b3);
	return hash;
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
