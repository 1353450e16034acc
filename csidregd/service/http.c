#include "service/http.h"

#include "service/log.h"

#include <microhttpd.h>
#include <netdb.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define METRICS_CONTENT_TYPE "text/plain; version=0.0.4; charset=utf-8"
#define IDLE_TIMEOUT_S 10U

static bool forget_client(struct http *http, const struct MHD_Connection *connection)
{
	for (size_t i = 0; i < http->client_count; i++) {
		if (http->clients[i] == connection) {
			for (http->client_count--; i < http->client_count; i++)
				http->clients[i] = http->clients[i + 1];
			return true;
		}
	}
	return false;
}

/* At its limit libmicrohttpd would accept nobody, so the most idle client makes room before. */
static void note_connection(void *context, struct MHD_Connection *connection, void **state,
			    enum MHD_ConnectionNotificationCode code)
{
	struct http *http = context;

	(void)state;
	if (code != MHD_CONNECTION_NOTIFY_STARTED) {
		forget_client(http, connection);
		return;
	}
	if (http->client_count == HTTP_MAX_CLIENTS) {
		shutdown(
			MHD_get_connection_info(http->clients[0], MHD_CONNECTION_INFO_CONNECTION_FD)
				->connect_fd,
			SHUT_RDWR);
		forget_client(http, http->clients[0]);
	}
	http->clients[http->client_count++] = connection;
}

static enum MHD_Result respond(struct MHD_Connection *connection, unsigned int status,
			       const char *text)
{
	struct MHD_Response *response =
		MHD_create_response_from_buffer(strlen(text), (void *)text, MHD_RESPMEM_MUST_COPY);

	if (!response)
		return MHD_NO;
	MHD_add_response_header(response, MHD_HTTP_HEADER_CONTENT_TYPE, METRICS_CONTENT_TYPE);
	MHD_add_response_header(response, MHD_HTTP_HEADER_ALLOW, "GET, HEAD");

	const enum MHD_Result result = MHD_queue_response(connection, status, response);

	MHD_destroy_response(response);
	return result;
}

static enum MHD_Result respond_with_metrics(struct MHD_Connection *connection,
					    const struct http *http)
{
	char *text = NULL;
	size_t size;
	FILE *out = open_memstream(&text, &size);
	enum MHD_Result result = MHD_NO;

	if (!out)
		return MHD_NO;

	const char *failure = http->write_metrics(http->context, out);

	if (fclose(out) == 0)
		result = failure ? respond(connection, MHD_HTTP_SERVICE_UNAVAILABLE, failure)
				 : respond(connection, MHD_HTTP_OK, text);
	free(text);
	return result;
}

static enum MHD_Result answer(void *context, struct MHD_Connection *connection, const char *url,
			      const char *method, const char *version, const char *upload,
			      size_t *upload_size, void **request_state)
{
	struct http *http = context;

	(void)version, (void)upload, (void)upload_size, (void)request_state;
	if (forget_client(http, connection))
		http->clients[http->client_count++] = connection;
	if (strcmp(method, MHD_HTTP_METHOD_GET) != 0 && strcmp(method, MHD_HTTP_METHOD_HEAD) != 0)
		return respond(connection, MHD_HTTP_METHOD_NOT_ALLOWED, "Use GET.\n");
	if (strcmp(url, "/metrics") != 0)
		return respond(connection, MHD_HTTP_NOT_FOUND, "The metrics are at /metrics.\n");
	return respond_with_metrics(connection, http);
}

struct address_text {
	char text[INET6_ADDRSTRLEN + sizeof "[]:65535"];
};

static struct address_text address_text(const union listen_address *address)
{
	char host[INET6_ADDRSTRLEN] = "", port[sizeof "65535"] = "";
	struct address_text result;

	getnameinfo(&address->any, sizeof *address, host, sizeof host, port, sizeof port,
		    NI_NUMERICHOST | NI_NUMERICSERV);
	snprintf(result.text, sizeof result.text,
		 address->any.sa_family == AF_INET6 ? "[%s]:%s" : "%s:%s", host, port);
	return result;
}

/* Made here and not by libmicrohttpd, which keeps the cause of a failure to itself. */
static int bound_socket(union listen_address *address, bool listens)
{
	const struct address_text name = address_text(address);
	const int fd =
		socket(address->any.sa_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
	socklen_t size = sizeof *address;

	if (fd >= 0 && setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &(int){ 1 }, sizeof(int)) == 0 &&
	    bind(fd, &address->any, size) == 0 && (!listens || listen(fd, SOMAXCONN) == 0) &&
	    getsockname(fd, &address->any, &size) == 0)
		return fd;

	const int result = problem_errno("cannot serve metrics on", name.text);

	if (fd >= 0)
		close(fd);
	return result;
}

int http_probe(const union listen_address *address)
{
	union listen_address bound = *address;

	if (address->any.sa_family == AF_UNSPEC)
		return 0;

	const int fd = bound_socket(&bound, false);

	return fd < 0 ? fd : close(fd);
}

void http_stop(struct http *http)
{
	if (http->server)
		MHD_stop_daemon(http->server);
	http->server = NULL;
	memset(&http->address, 0, sizeof http->address);
}

static int start(struct http *http, const union listen_address *address)
{
	union listen_address bound = *address;

	if (address->any.sa_family == AF_UNSPEC)
		return 0;

	const int fd = bound_socket(&bound, true);

	if (fd < 0)
		return fd;
	http->client_count = 0;
	http->server = MHD_start_daemon(
		MHD_USE_AUTO_INTERNAL_THREAD | MHD_USE_ITC, 0, NULL, NULL, answer, http,
		MHD_OPTION_LISTEN_SOCKET, fd, MHD_OPTION_CONNECTION_LIMIT, 2U * HTTP_MAX_CLIENTS,
		MHD_OPTION_CONNECTION_TIMEOUT, IDLE_TIMEOUT_S, MHD_OPTION_NOTIFY_CONNECTION,
		note_connection, http, MHD_OPTION_END);
	if (!http->server)
		return problem(EIO, "cannot start the metrics server");
	http->address = *address;
	log_info("serving metrics at http://%s/metrics", address_text(&bound).text);
	return 0;
}

int http_listen(struct http *http, const union listen_address *address)
{
	const union listen_address before = http->address;

	if (memcmp(&address->v6, &before.v6, sizeof before.v6) == 0)
		return 0;
	/* The old address goes first, as the new one may overlap it. */
	http_stop(http);

	const int result = start(http, address);

	if (result < 0)
		start(http, &before);
	return result;
}
