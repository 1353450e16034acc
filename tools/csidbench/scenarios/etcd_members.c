#include "etcd_members.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

/* "/bare", in base64. */
#define BARE_KEY "L2JhcmU="

static void require(int result)
{
	if (result < 0)
		errx(EXIT_FAILURE, "%s", problem_text());
}

static bool log_has(const struct server *server, const char *text)
{
	FILE *log = fopen(server->log, "re");
	char line[1024];
	bool found = false;

	while (log && !found && fgets(line, sizeof line, log))
		found = strstr(line, text);
	if (log)
		fclose(log);
	return found;
}

void await_log(const struct server *server, const char *text)
{
	while (!log_has(server, text))
		server_await(server);
}

static bool is_installed(const char *program)
{
	char path[PATH_MAX];

	for (const char *at = getenv("PATH"); at && *at; at += strspn(at, ":")) {
		const size_t length = strcspn(at, ":");

		snprintf(path, sizeof path, "%.*s/%s", (int)length, at, program);
		if (access(path, X_OK) == 0)
			return true;
		at += length;
	}
	return false;
}

/* Addresses of this process's own, so that it meets no other server on this host. */
static void format_url(char url[64], uint32_t member, int port)
{
	snprintf(url, 64, "http://127.%d.%d.%u:%d", getpid() / 256 % 254 + 1, getpid() % 256,
		 member + 1, port);
}

bool etcd_members_start(struct etcd_members *members)
{
	char peers[ETCD_MEMBERS][64], cluster[256], data[PATH_MAX];

	if (!is_installed("etcd"))
		return false;
	for (uint32_t i = 0; i < ETCD_MEMBERS; i++) {
		format_url(members->urls[i], i, 23790);
		format_url(peers[i], i, 23800);
	}
	snprintf(cluster, sizeof cluster, "0=%s,1=%s,2=%s", peers[0], peers[1], peers[2]);
	for (uint32_t i = 0; i < ETCD_MEMBERS; i++) {
		const char name[] = { (char)('0' + i), '\0' };
		/* clang-format off */
		const char *const argv[] = {
			"etcd", "--name", name, "--data-dir", data, "--initial-cluster", cluster,
			"--listen-client-urls", members->urls[i],
			"--advertise-client-urls", members->urls[i],
			"--listen-peer-urls", peers[i], "--initial-advertise-peer-urls", peers[i], NULL
		};
		/* clang-format on */

		/* Its best case: a disk would add the same to both times, and flatter their ratio.
		 */
		sandbox_directory(IN_MEMORY, "etcd", data);
		server_start(&members->servers[i], argv);
	}
	for (uint32_t i = 0; i < ETCD_MEMBERS; i++)
		await_log(&members->servers[i], "ready to serve");
	return true;
}

void etcd_members_stop(const struct etcd_members *members)
{
	for (uint32_t i = 0; i < ETCD_MEMBERS; i++)
		server_kill(&members->servers[i]);
}

const char *etcd_member_url(const struct etcd_members *members, uint32_t host)
{
	return members->urls[host % ETCD_MEMBERS];
}

struct etcd *etcd_member_client(const struct etcd_members *members, uint32_t host)
{
	struct etcd_access access = { .endpoints.count = 1, .cluster = "bare", .timeout_s = 20 };
	struct etcd *etcd = NULL;

	snprintf(access.endpoints.urls[0], URL_SIZE, "%s", etcd_member_url(members, host));
	require(etcd_open(&etcd, &access));
	return etcd;
}

void put_bare(struct etcd *etcd)
{
	require(etcd_call(etcd, "kv/put", json_pack("{ss ss}", "key", BARE_KEY, "value", BARE_KEY),
			  NULL));
}

_Noreturn void watch_bare_puts(struct etcd *etcd, _Atomic uint32_t *ready,
			       void (*note)(void *context), void *context)
{
	require(etcd_watch(etcd, json_pack("{ss}", "key", BARE_KEY)));
	for (;;) {
		json_t *response;
		const int result = etcd_watch_next(etcd, &response);

		require(result);
		if (!result) {
			transport_wait(etcd->transport, NULL, 0, 1000);
			continue;
		}
		if (json_object_get(response, "created"))
			++*ready;
		else
			note(context);
		json_decref(response);
	}
}
