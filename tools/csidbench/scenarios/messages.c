/* A session's three messages at a PGW, beside the three bare calls that store the same sets. */
#include "report/figures.h"
#include "scenario.h"
#include "sessions.h"
#include "systems/registry.h"

#include <csidreg/agent.h>
#include <netinet/in.h>
#include <string.h>

#define SAMPLE 100000

/* Messages are made while the clock stands, and are then in the cache, as after recv(). */
#define CHUNK 128

struct job {
	struct request request;
	struct csidreg_key mme, sgw;
	struct packet in, out;
};

struct pgw {
	struct subject subject;
	struct csidreg *reg;
	struct csidreg_key own;
	uint32_t sequence;
	/* Set up once, as a core would. */
	struct csidreg_connection connection;
	struct csidreg_update update;
	struct csidreg_exchange exchange;
	struct csidreg_agent *agent;
	struct sockaddr_in sgw;
};

struct path {
	const char *name;
	void (*open)(struct pgw *pgw);
	bool (*serve)(struct pgw *pgw, struct job *job);
};

static void open_handle(struct pgw *pgw)
{
	pgw->reg = registry_handle(pgw->subject.store);
	pgw->own = csidreg_key_fqcsid(CSIDREG_PGW, CSIDREG_ID_IPV4, (uint8_t[]){ 192, 0, 2, 3 }, 0);
	checked(csidreg_csid_allocate(pgw->reg, NULL, &pgw->own));
	pgw->connection = (struct csidreg_connection){
		.set_count = 4, .sets = { [2] = pgw->own, [3] = session_neighbour() }
	};
	pgw->update.set_count = 1;
	pgw->exchange = (struct csidreg_exchange){ .size = sizeof(pgw->exchange),
						   .neighbour = session_neighbour(),
						   .own = &pgw->own };
}

static bool call(struct pgw *pgw, struct job *job)
{
	const uint64_t id = job->request.record.id;

	if (job->request.action == REGISTER) {
		pgw->connection.id = id;
		pgw->connection.sets[0] = job->mme;
		pgw->connection.sets[1] = job->sgw;
		return csidreg_register(pgw->reg, &pgw->connection) == 0;
	}
	if (job->request.action == UNREGISTER)
		return csidreg_unregister(pgw->reg, id) == 0;
	pgw->update.id = id;
	pgw->update.sets[0] = job->mme;
	return csidreg_update(pgw->reg, &pgw->update) == 0;
}

static bool receive(struct pgw *pgw, struct job *job)
{
	static const uint8_t effects[ACTIONS] = { [REGISTER] = CSIDREG_EFFECT_REGISTERED,
						  [UPDATE] = CSIDREG_EFFECT_UPDATED,
						  [UNREGISTER] = CSIDREG_EFFECT_REMOVED };
	struct csidreg_datagram datagram = { .protocol = CSIDREG_GTPV2,
					     .bytes = job->in.bytes,
					     .size = job->in.size };
	struct csidreg_message message;
	struct csidreg_outcome outcome;

	pgw->exchange.id = job->request.record.id;
	csidreg_prefetch(pgw->reg, pgw->exchange.id);
	return csidreg_message_next(&datagram, &message) == 1 &&
	       csidreg_receive(pgw->reg, &pgw->exchange, &message, &outcome) == 0 &&
	       outcome.effect == effects[job->request.action];
}

static void send_nothing(const struct csidreg_packet *packet, void *pgw)
{
	(void)packet;
	subject_verify(&((struct pgw *)pgw)->subject, false, "what the agent sends");
}

static int tear_nothing_down(const struct csidreg_teardown *teardown, void *pgw)
{
	(void)teardown;
	subject_verify(&((struct pgw *)pgw)->subject, false, "what the agent tears down");
	return 0;
}

static void open_agent(struct pgw *pgw)
{
	const struct sockaddr_in address = { .sin_family = AF_INET,
					     .sin_addr.s_addr = htonl(0xc0000203) };
	const struct csidreg_agent_options options = { .size = sizeof(options),
						       .role = CSIDREG_PGW,
						       .owner = "agent",
						       .address = (const struct sockaddr *)&address,
						       .send = send_nothing,
						       .tear_down = tear_nothing_down,
						       .context = pgw,
						       .path = registry_file(pgw->subject.store) };
	const struct csidreg_key sgw = session_neighbour();

	checked(csidreg_agent_open(&pgw->agent, &options));
	pgw->reg = csidreg_agent_registry(pgw->agent);
	checked(csidreg_csid_list(pgw->reg, NULL, &pgw->own, 1));
	pgw->sgw = (struct sockaddr_in){ .sin_family = AF_INET,
					 .sin_port = htons(CSIDREG_GTPV2_PORT) };
	memcpy(&pgw->sgw.sin_addr, sgw.node_id, sizeof(pgw->sgw.sin_addr));
}

/* Unlike the other two, this also reads the response and adds the FQ-CSID to it. */
static bool tap(struct pgw *pgw, struct job *job)
{
	const struct sockaddr *sgw = (const struct sockaddr *)&pgw->sgw;
	const uint64_t id = job->request.record.id;

	if (csidreg_agent_incoming(pgw->agent, job->in.bytes, job->in.size, sgw, id) !=
	    CSIDREG_YOURS)
		return false;

	const size_t size = csidreg_agent_outgoing(pgw->agent, job->out.bytes, job->out.size,
						   sizeof(job->out.bytes), sgw, id);

	return (size > job->out.size) == (job->request.action != UNREGISTER);
}

static const struct path paths[] = {
	{ "bare", open_handle, call },
	{ "receive", open_handle, receive },
	{ "agent", open_agent, tap },
};

static void prepare(struct pgw *pgw, enum action action, struct job *job)
{
	model_request(&pgw->subject.model, action, &job->request);
	job->mme = session_mme(&job->request);
	job->sgw = session_sgw(&job->request);
	pgw->sequence = (pgw->sequence + 1) & 0x7fffff;
	session_request(&job->request, pgw->sequence, &job->in);
	session_response(&job->request, pgw->sequence, &job->out);
}

static bool is_stored(const struct pgw *pgw, const struct job *job)
{
	const struct csidreg_key sets[] = { job->mme, job->sgw, pgw->own, session_neighbour() };
	struct csidreg_connection found;
	size_t right = 0;

	if (csidreg_lookup(pgw->reg, job->request.record.id, &found) != 0)
		return job->request.action == UNREGISTER;
	for (size_t i = 0; i < found.set_count; i++)
		for (size_t j = 0; j < COUNT_OF(sets); j++)
			right += csidreg_key_compare(&found.sets[i], &sets[j]) == 0;
	return job->request.action != UNREGISTER && right == COUNT_OF(sets) &&
	       found.set_count == right;
}

static double time_action(struct pgw *pgw, const struct path *path, enum action action,
			  uint64_t count)
{
	static struct job jobs[CHUNK];
	uint64_t elapsed = 0;

	for (uint64_t done = 0; done < count; done += CHUNK) {
		const size_t size = MIN(CHUNK, count - done);
		bool right = true;

		for (size_t i = 0; i < size; i++)
			prepare(pgw, action, &jobs[i]);

		const uint64_t start = now_ns();

		for (size_t i = 0; i < size; i++)
			right &= path->serve(pgw, &jobs[i]);
		elapsed += now_ns() - start;
		subject_verify(&pgw->subject, right && is_stored(pgw, &jobs[size - 1]),
			       "a message about a session");
	}
	return (double)elapsed / (double)count;
}

static void measure(struct pgw *pgw, const struct path *path, uint64_t sample)
{
	static const char *const names[ACTIONS] = {
		[REGISTER] = "create", [UPDATE] = "modify", [UNREGISTER] = "delete"
	};
	double all = 0;

	for (enum action action = 0; action < ACTIONS; action++) {
		if (!names[action])
			continue;

		const double ns = time_action(pgw, path, action, sample);

		figure_add(&pgw->subject, names[action], ns);
		all += ns;
	}
	figure_add(&pgw->subject, "session", all);
}

void run_messages(const struct plan *plan, struct lineup *standard)
{
	const uint64_t sample = MIN(SAMPLE, plan->connections / 4);
	struct pgw *pgws = allocate(COUNT_OF(paths), sizeof(*pgws));

	(void)standard;
	for (size_t i = 0; i < COUNT_OF(paths); i++) {
		struct subject *subject = &pgws[i].subject;

		*subject = subject_of(CSIDREG, (struct shape){ .connections = plan->connections });
		subject->suffix = paths[i].name;
		subject_renew(subject, plan->connections);
		paths[i].open(&pgws[i]);
		time_action(&pgws[i], &paths[i], REGISTER, plan->connections - sample);
	}
	for (uint32_t round = 0; round < plan->rounds; round++)
		for (size_t turn = 0; turn < COUNT_OF(paths); turn++) {
			const size_t i = (round + turn) % COUNT_OF(paths);

			measure(&pgws[i], &paths[i], sample);
		}
	for (size_t i = 0; i < COUNT_OF(paths); i++) {
		csidreg_agent_close(pgws[i].agent);
		subject_free(&pgws[i].subject);
	}
	free(pgws);
}
