#include "stage.h"

#include <arpa/inet.h>
#include <stdlib.h>
#include <sys/param.h>

#define MOST_WORKERS 8

uint64_t clock_ns = 1000000 * MS;

static struct worker *workers[MOST_WORKERS];
static size_t worker_count;
static uint32_t last_sequence;

void stage_begin(void)
{
	const struct csidreg_settings settings = { .size = sizeof settings,
						   .capacity = 4000,
						   .set_capacity = 1024,
						   .owner_capacity = 64,
						   .neighbour_capacity = 64,
						   .node_id_capacity = 4 };

	assert_result(csidreg_create(registry_path(), &settings), 0);
}

void stage_end(void)
{
	for (size_t i = 0; i < worker_count; i++) {
		stop_worker(workers[i]);
		free(workers[i]);
	}
	fixture_end();
}

const struct sockaddr *address_of(uint8_t host)
{
	static struct sockaddr_in addresses[UINT8_MAX + 1];

	addresses[host] = (struct sockaddr_in){ .sin_family = AF_INET,
						.sin_port = htons(CSIDREG_GTPV2_PORT),
						.sin_addr.s_addr = htonl(0xc0000200U + host) };
	return (const struct sockaddr *)&addresses[host];
}

static void on_send(const struct csidreg_packet *packet, void *context)
{
	struct worker *worker = context;
	struct datagram *datagram = &worker->sent[worker->sent_count++ % MOST_SENT];

	cr_assert_eq(packet->to_size, sizeof datagram->to);
	memcpy(&datagram->to, packet->to, sizeof datagram->to);
	memcpy(datagram->bytes, packet->bytes, packet->size);
	datagram->size = packet->size;
	cr_assert_eq(decode(datagram).protocol, packet->protocol);
}

static int on_teardown(const struct csidreg_teardown *teardown, void *context)
{
	struct worker *worker = context;
	const int result = worker->on_teardown ? worker->on_teardown(worker, teardown) : 0;

	cr_assert_eq(teardown->connection->id, teardown->id);
	if (result == 0)
		worker->torn_down[worker->torn_down_count++ % MOST_TORN_DOWN] = *teardown;
	return result;
}

static void on_report(const struct csidreg_report *report, void *context)
{
	struct worker *worker = context;

	worker->reports[report->kind]++;
	if (report->kind == CSIDREG_REPORT_TROUBLE)
		snprintf(worker->trouble, sizeof worker->trouble, "%s", report->text);
}

static uint64_t on_clock(void *context)
{
	(void)context;
	return clock_ns;
}

struct csidreg_agent_options complete(struct csidreg_agent_options options, struct worker *worker)
{
	options.size = sizeof options;
	options.owner = options.owner ?: "worker";
	options.address = address_of(options.role == CSIDREG_UPF ? UPF : (uint8_t)options.role);
	options.path = options.path ?: registry_path();
	options.send = on_send;
	options.tear_down = on_teardown;
	options.report = on_report;
	options.clock = on_clock;
	options.context = worker;
	return options;
}

struct worker *start_worker(struct csidreg_agent_options options)
{
	struct worker *worker = calloc(1, sizeof *worker);

	cr_assert_lt(worker_count, MOST_WORKERS);
	workers[worker_count++] = worker;
	worker->role = options.role;
	options = complete(options, worker);
	assert_result(csidreg_agent_open(&worker->agent, &options), 0);
	return worker;
}

void stop_worker(struct worker *worker)
{
	csidreg_agent_close(worker->agent);
	worker->agent = NULL;
}

void pass_ms(uint64_t ms)
{
	const uint64_t end_ns = clock_ns + ms * MS;

	for (int runs = 0;; runs++) {
		struct csidreg_agent *first = NULL;
		uint64_t due_ns = end_ns + 1;

		for (size_t i = 0; i < worker_count; i++) {
			if (csidreg_agent_deadline(workers[i]->agent) < due_ns) {
				first = workers[i]->agent;
				due_ns = csidreg_agent_deadline(first);
			}
		}
		if (!first)
			break;
		if (runs > 100000)
			cr_assert_fail("an agent never comes to rest");
		clock_ns = MAX(clock_ns, due_ns);
		csidreg_agent_run(first);
	}
	clock_ns = end_ns;
}

struct csidreg_agent_state state_of(const struct worker *worker)
{
	struct csidreg_agent_state state;

	csidreg_agent_status(worker->agent, &state);
	return state;
}

struct csidreg_message gtp(enum csidreg_message_type type)
{
	return (struct csidreg_message){ .protocol = CSIDREG_GTPV2,
					 .type = (uint8_t)type,
					 .sequence = ++last_sequence };
}

struct csidreg_message pfcp(enum csidreg_message_type type)
{
	struct csidreg_message message = gtp(type);

	message.protocol = CSIDREG_PFCP;
	return message;
}

struct csidreg_message response_to(struct csidreg_message request, uint8_t cause)
{
	return (struct csidreg_message){ .protocol = request.protocol,
					 .type = (uint8_t)(request.type + 1),
					 .sequence = request.sequence,
					 .cause = cause };
}

struct csidreg_endpoint endpoint(uint8_t host, uint8_t interface_type, uint64_t id)
{
	return (struct csidreg_endpoint){ .id = id,
					  .ipv4 = { 192, 0, 2, host },
					  .has_ipv4 = true,
					  .interface_type = interface_type };
}

struct datagram encode(struct csidreg_message message, const struct csidreg_key *sets, size_t count)
{
	struct csidreg_fqcsid fqcsids[CSIDREG_MAX_SETS];
	struct datagram datagram = { 0 };

	message.fqcsids = fqcsids;
	for (size_t i = 0; i < count; i++)
		if (sets[i].csid)
			fqcsids[message.fqcsid_count++] = csidreg_fqcsid_from_key(&sets[i]);

	const int size = csidreg_message_encode(&message, datagram.bytes, sizeof datagram.bytes);

	if (size < 0)
		cr_assert_fail("%s", csidreg_error());
	datagram.size = (size_t)size;
	return datagram;
}

struct csidreg_message decode(const struct datagram *datagram)
{
	const uint8_t first = datagram->bytes[0];
	const enum csidreg_protocol other = first == 59 ? CSIDREG_PMIP : CSIDREG_PFCP;
	struct csidreg_datagram input = {
		first >> 5 == 2 ? CSIDREG_GTPV2 : other, datagram->bytes, datagram->size, { 0 }
	};
	struct csidreg_message message;

	if (csidreg_message_next(&input, &message) != 1)
		cr_assert_fail("%s", csidreg_error());
	return message;
}

size_t fqcsid_count(struct datagram datagram)
{
	return decode(&datagram).fqcsid_ies;
}

bool carries(struct datagram datagram, struct csidreg_key set)
{
	const struct csidreg_message message = decode(&datagram);
	struct csidreg_fqcsid found;

	for (uint64_t cursor = 0; csidreg_message_fqcsid(&message, &cursor, &found);) {
		const struct csidreg_key key = csidreg_fqcsid_key(&found, 0);

		if (csidreg_key_matches(&set, &key))
			return true;
	}
	return false;
}

enum csidreg_disposition arrive(struct worker *worker, struct datagram datagram, uint8_t from,
				uint64_t id)
{
	return csidreg_agent_incoming(worker->agent, datagram.bytes, datagram.size,
				      address_of(from), id);
}

struct datagram leave(struct worker *worker, struct datagram datagram, uint8_t to, uint64_t id)
{
	datagram.size = csidreg_agent_outgoing(worker->agent, datagram.bytes, datagram.size,
					       sizeof datagram.bytes, address_of(to), id);
	return datagram;
}

struct datagram only_sent(struct worker *worker, uint8_t to)
{
	cr_assert_eq(worker->sent_count, 1, "%zu were sent", worker->sent_count);
	cr_assert_eq(ntohl(worker->sent[0].to.sin_addr.s_addr), 0xc0000200U + to);
	worker->sent_count = 0;
	return worker->sent[0];
}

struct csidreg_message create_session(uint8_t sgw, uint64_t id)
{
	struct csidreg_message request = gtp(CSIDREG_GTPV2_CREATE_SESSION_REQUEST);

	request.sender = endpoint(sgw, 6, id);
	return request;
}

struct datagram attach_at_pgw(struct worker *pgw, uint64_t id, uint16_t mme_csid)
{
	const struct csidreg_message request = create_session(SGW, id);

	if (arrive(pgw, WITH(request, PGW_SETS(mme_csid)), SGW, id) != CSIDREG_YOURS)
		cr_assert_fail("the agent took a Create Session Request");
	return leave(pgw, BARE(response_to(request, CSIDREG_GTPV2_ACCEPTED)), SGW, id);
}

struct datagram attach_at_sgw(struct worker *sgw, uint64_t id, uint16_t mme_csid, uint16_t pgw_csid)
{
	struct csidreg_message request = gtp(CSIDREG_GTPV2_CREATE_SESSION_REQUEST);
	const struct csidreg_message onward = create_session(SGW, id);
	struct csidreg_message response = response_to(onward, CSIDREG_GTPV2_ACCEPTED);

	request.sender = endpoint(MME, 10, id);
	response.pgw = endpoint(PGW, 7, FAR_TEID(id));
	arrive(sgw, WITH(request, fqcsid(CSIDREG_MME, MME, mme_csid)), MME, id);
	leave(sgw, BARE(onward), PGW, id);
	arrive(sgw, WITH(response, fqcsid(CSIDREG_PGW, PGW, pgw_csid)), PGW, id);
	return leave(sgw, BARE(response_to(request, CSIDREG_GTPV2_ACCEPTED)), MME, id);
}

struct datagram attach_at_mme(struct worker *mme, uint64_t id, uint8_t sgw)
{
	struct csidreg_message request = gtp(CSIDREG_GTPV2_CREATE_SESSION_REQUEST);
	struct csidreg_message response = response_to(request, CSIDREG_GTPV2_ACCEPTED);

	request.sender = endpoint(MME, 10, id);
	request.pgw = endpoint(PGW, 7, 0);
	response.sender = endpoint(sgw, 11, FAR_TEID(id));
	response.pgw = endpoint(PGW, 7, FAR_TEID(id));

	const struct datagram sent = leave(mme, BARE(request), sgw, id);

	arrive(mme, WITH(response, fqcsid(CSIDREG_SGW, sgw, 2), fqcsid(CSIDREG_PGW, PGW, 3)), sgw,
	       id);
	return sent;
}

void add_user_plane(struct worker *control, uint64_t id, uint16_t csid)
{
	const struct csidreg_message request = pfcp(CSIDREG_PFCP_ESTABLISHMENT_REQUEST);
	struct csidreg_message response = response_to(request, CSIDREG_PFCP_ACCEPTED);

	response.sender = endpoint(UPF, 0, FAR_TEID(id));
	leave(control, BARE(request), UPF, id);
	arrive(control, WITH(response, fqcsid(CSIDREG_UPF, UPF, csid)), UPF, id);
}

enum csidreg_disposition delete_set(struct worker *worker, uint8_t from, struct csidreg_key set)
{
	return arrive(worker, WITH(gtp(CSIDREG_GTPV2_DELETE_SET_REQUEST), set), from,
		      CSIDREG_NO_ID);
}

static struct csidreg_connection look_up(enum csidreg_node_type role, uint64_t id)
{
	struct csidreg *reg = open_registry(role, NULL);
	struct csidreg_connection connection;

	if (csidreg_lookup(reg, id, &connection) < 0)
		connection = (struct csidreg_connection){ .state = CSIDREG_ABSENT };
	csidreg_close(reg);
	return connection;
}

enum csidreg_state connection_state(enum csidreg_node_type role, uint64_t id)
{
	return look_up(role, id).state;
}

bool is_in_set(enum csidreg_node_type role, uint64_t id, struct csidreg_key set)
{
	const struct csidreg_connection connection = look_up(role, id);

	for (size_t i = 0; i < connection.set_count; i++)
		if (csidreg_key_compare(&connection.sets[i], &set) == 0)
			return true;
	return false;
}
