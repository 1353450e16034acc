/*
 * Plays an SGW towards workers on the loopback interface. It uses no registry, so what it prints
 * is a second opinion on what the workers hold.
 *
 *   sgw create COUNT PORT...    prints each session: the worker's place, its TEID, the MME's CSID
 *   sgw delete FQ-CSID PORT     prints when it sent the request, and when the answer came
 */
#include <arpa/inet.h>
#include <csidreg/csidreg.h>
#include <err.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <sys/time.h>

#define MAX_WORKERS 16
#define WINDOW 64 /* unanswered requests to one worker: few enough for any socket's buffer */
#define MAX_SEQUENCE 0xffffff
#define PATIENCE_SECONDS 30
#define S5_SGW_GTP_C 6 /* an F-TEID's interface type */

static int must(int result)
{
	if (result < 0)
		errx(EXIT_FAILURE, "%s", csidreg_error());
	return result;
}

static uint32_t parse_number(const char *text, uint32_t max)
{
	uint64_t number;

	if (csidreg_id_parse(text, &number) < 0 || number < 1 || number > max)
		errx(2, "\"%s\" is not a number from 1 to %" PRIu32, text, max);
	return (uint32_t)number;
}

static int connect_worker(const char *port)
{
	const struct sockaddr_in address = {
		.sin_family = AF_INET,
		.sin_addr.s_addr = htonl(INADDR_LOOPBACK),
		.sin_port = htons((uint16_t)parse_number(port, UINT16_MAX)),
	};
	const struct timeval patience = { .tv_sec = PATIENCE_SECONDS };
	const int udp = socket(AF_INET, SOCK_DGRAM, 0);

	if (udp < 0 || setsockopt(udp, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience) < 0 ||
	    connect(udp, (const struct sockaddr *)&address, sizeof address) < 0)
		err(EXIT_FAILURE, "cannot reach port %s", port);
	return udp;
}

static void send_request(int udp, const struct csidreg_message *request)
{
	uint8_t bytes[512];
	const int size = must(csidreg_message_encode(request, bytes, sizeof bytes));

	if (send(udp, bytes, (size_t)size, 0) < 0)
		err(EXIT_FAILURE, "cannot send request %" PRIu32, request->sequence);
}

/* Returns the TEID that the response gives, if any. */
static uint64_t await_acceptance(int udp, enum csidreg_message_type type, uint32_t sequence)
{
	uint8_t bytes[512];
	const ssize_t size = recv(udp, bytes, sizeof bytes, 0);
	struct csidreg_datagram datagram = { CSIDREG_GTPV2, bytes, (size_t)size, { 0 } };
	struct csidreg_message response = { 0 };

	if (size < 0)
		err(EXIT_FAILURE, "request %" PRIu32 " got no answer", sequence);
	must(csidreg_message_next(&datagram, &response));
	if (response.type != type || response.sequence != sequence ||
	    response.cause != CSIDREG_GTPV2_ACCEPTED)
		errx(EXIT_FAILURE,
		     "request %" PRIu32 " got a message of type %u, sequence %" PRIu32 ", cause %u",
		     sequence, response.type, response.sequence, response.cause);
	return response.sender.id;
}

/* Fibonacci hashing spreads the sessions over 2^bits CSIDs, across all workers. */
static uint16_t csid_of(uint32_t session, unsigned bits)
{
	return (uint16_t)(session * UINT32_C(2654435769) >> (32 - bits));
}

static uint16_t mme_csid(uint32_t session)
{
	return csid_of(session, 4);
}

static void request_session(int udp, uint32_t session)
{
	const struct csidreg_key mme = csidreg_key_fqcsid(
		CSIDREG_MME, CSIDREG_ID_IPV4, (uint8_t[]){ 192, 0, 2, 1 }, mme_csid(session));
	const struct csidreg_key sgw = csidreg_key_fqcsid(
		CSIDREG_SGW, CSIDREG_ID_IPV4, (uint8_t[]){ 192, 0, 2, 2 }, csid_of(~session, 8));
	const struct csidreg_fqcsid fqcsids[] = { csidreg_fqcsid_from_key(&mme),
						  csidreg_fqcsid_from_key(&sgw) };
	const struct csidreg_message request = {
		.protocol = CSIDREG_GTPV2,
		.type = CSIDREG_GTPV2_CREATE_SESSION_REQUEST,
		.sequence = session,
		.sender = { .id = session,
			    .interface_type = S5_SGW_GTP_C,
			    .ipv4 = { 127, 0, 0, 1 },
			    .has_ipv4 = true },
		.fqcsids = fqcsids,
		.fqcsid_count = 2,
	};

	send_request(udp, &request);
}

static void create_sessions(uint32_t count, char *const ports[], uint32_t worker_count)
{
	int workers[MAX_WORKERS];

	for (uint32_t i = 0; i < worker_count; i++)
		workers[i] = connect_worker(ports[i]);
	for (uint32_t first = 1; first <= count; first += WINDOW * worker_count) {
		const uint32_t end = MIN(first + WINDOW * worker_count, count + 1);

		for (uint32_t i = 0; i < worker_count; i++)
			for (uint32_t session = first + i; session < end; session += worker_count)
				request_session(workers[i], session);
		for (uint32_t i = 0; i < worker_count; i++)
			for (uint32_t session = first + i; session < end; session += worker_count)
				printf("%" PRIu32 " 0x%" PRIx64 " %u\n", i + 1,
				       await_acceptance(workers[i],
							CSIDREG_GTPV2_CREATE_SESSION_RESPONSE,
							session),
				       mme_csid(session));
	}
}

static void delete_set(const char *set, const char *port)
{
	const int udp = connect_worker(port);
	struct timeval sent, answered;
	struct csidreg_key key;

	must(csidreg_key_parse(set, &key));

	const struct csidreg_fqcsid fqcsid = csidreg_fqcsid_from_key(&key);
	const struct csidreg_message request = {
		.protocol = CSIDREG_GTPV2,
		.type = CSIDREG_GTPV2_DELETE_SET_REQUEST,
		.sequence = MAX_SEQUENCE,
		.fqcsids = &fqcsid,
		.fqcsid_count = 1,
	};

	gettimeofday(&sent, NULL);
	send_request(udp, &request);
	await_acceptance(udp, CSIDREG_GTPV2_DELETE_SET_RESPONSE, request.sequence);
	gettimeofday(&answered, NULL);
	printf("%lld.%06ld %lld.%06ld\n", (long long)sent.tv_sec, (long)sent.tv_usec,
	       (long long)answered.tv_sec, (long)answered.tv_usec);
}

int main(int argc, char *argv[])
{
	if (argc > 3 && argc <= 3 + MAX_WORKERS && strcmp(argv[1], "create") == 0)
		create_sessions(parse_number(argv[2], MAX_SEQUENCE - 1), argv + 3,
				(uint32_t)argc - 3);
	else if (argc == 4 && strcmp(argv[1], "delete") == 0)
		delete_set(argv[2], argv[3]);
	else
		errx(2, "usage: sgw create COUNT PORT... | sgw delete FQ-CSID PORT");
	if (fflush(stdout) != 0 || ferror(stdout))
		errx(EXIT_FAILURE, "cannot write to standard output");
	return EXIT_SUCCESS;
}
