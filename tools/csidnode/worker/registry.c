#include "worker/registry.h"

#include <err.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* For how long csidregd may take to replace a file that was removed. */
#define REOPEN_ATTEMPTS 300
#define REOPEN_PAUSE_US 100000

struct worker worker;

static bool stale;

void worker_name(uint32_t index, char name[CSIDREG_OWNER_SIZE])
{
	snprintf(name, CSIDREG_OWNER_SIZE, "%s-worker-%u", csidreg_node_type_name(settings.role),
		 index + 1);
}

static int try_open(struct csidreg **reg, const char *owner, uint32_t flags)
{
	const struct csidreg_options options = { .size = sizeof options,
						 .path = settings.registry,
						 .role = settings.role,
						 .owner = owner,
						 .flags = flags };

	return csidreg_open(reg, &options);
}

struct csidreg *registry_open(const char *owner, uint32_t flags)
{
	struct csidreg *reg;

	if (try_open(&reg, owner, flags) < 0)
		errx(EXIT_FAILURE, "%s", csidreg_error());
	return reg;
}

void registry_refresh(void)
{
	if (!stale)
		return;
	csidreg_close(worker.reg);
	for (int attempt = 1; try_open(&worker.reg, worker.name, 0) < 0; attempt++) {
		if (attempt == REOPEN_ATTEMPTS)
			errx(EXIT_FAILURE, "%s: %s", worker.name, csidreg_error());
		usleep(REOPEN_PAUSE_US);
	}
	stale = false;
}

int checked(int result)
{
	if (result == -EUCLEAN)
		errx(EXIT_FAILURE, "%s: %s", worker.name, csidreg_error());
	if (result == -ESTALE)
		stale = true;
	else if (result < 0 && result != -ENOENT && result != -EBUSY)
		warnx("%s: %s", worker.name, csidreg_error());
	return result;
}

struct csidreg_exchange exchange_with(const struct csidreg_neighbour *neighbour, uint64_t id,
				      const struct session *session)
{
	return (struct csidreg_exchange){
		.size = sizeof(struct csidreg_exchange),
		.node = &worker.node,
		.neighbour = neighbour->key,
		.port = network_port(neighbour->protocol),
		.id = id,
		.own = settings.no_feature ? NULL : &worker.own,
		.data = session,
		.data_size = session ? sizeof *session : 0,
	};
}

int deliver(const struct csidreg_neighbour *from, const struct csidreg_message *message,
	    uint64_t id, const struct session *session, struct csidreg_outcome *outcome)
{
	const struct csidreg_exchange exchange = exchange_with(from, id, session);
	int result = checked(csidreg_receive(worker.reg, &exchange, message, outcome));

	if (result == -ESTALE) {
		registry_refresh();
		result = checked(csidreg_receive(worker.reg, &exchange, message, outcome));
	}
	if (outcome->restarted)
		printf("%s: %s has restarted\n", worker.name, ADDRESS_TEXT(&from->key));
	if (outcome->verdict == CSIDREG_REJECT || outcome->verdict == CSIDREG_DROP)
		warnx("%s: refused %s message %u from %s: %s", worker.name,
		      csidreg_protocol_name(message->protocol), message->type,
		      ADDRESS_TEXT(&from->key), csidreg_error());
	return result;
}

static enum csidreg_protocol protocol_towards(const struct csidreg_key *neighbour)
{
	struct csidreg_neighbour known;

	if (settings.role == CSIDREG_UPF || neighbour->node_type == CSIDREG_UPF)
		return CSIDREG_PFCP;
	if (neighbour->node_type == CSIDREG_PGW && settings.pmip)
		return CSIDREG_PMIP;
	/* A PGW speaks whichever it was spoken to in. */
	if (settings.role == CSIDREG_PGW &&
	    csidreg_neighbour_get(worker.reg, neighbour, &known) == 0 &&
	    known.protocol == CSIDREG_PMIP)
		return CSIDREG_PMIP;
	return CSIDREG_GTPV2;
}

struct csidreg_neighbour route_to(const struct csidreg_key *neighbour)
{
	const enum csidreg_protocol protocol = protocol_towards(neighbour);

	return (struct csidreg_neighbour){ .key = *neighbour,
					   .port = network_port(protocol),
					   .protocol = (uint8_t)protocol };
}
