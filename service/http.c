#include "service/http.h"

#include "service/log.h"

#include <microhttpd.h>
#include <netdb.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define METRICS_CONTENT_TYPE "text/plain; version=0.0.4; charset=utf-8"
#define MAX_CONNECTIONS 64U
#define IDLE_TIMEOUT_S 10U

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

static enum MHD_Result answer(void *http, struct MHD_Connection *connection, const char *url,
			      const char *method, const char *version, const char *upload,
			      size_t *upload_size, void **request_state)
{
	(void)version, (void)upload, (void)upload_size, (void)request_state;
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
static int listening_socket(union listen_address *address)
{
	const struct address_text name = address_text(address);
	const int fd =
		socket(address->any.sa_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
	socklen_t size = sizeof *address;

	if (fd >= 0 && setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &(int){ 1 }, sizeof(int)) == 0 &&
	    bind(fd, &address->any, size) == 0 && listen(fd, MAX_CONNECTIONS) == 0 &&
	    getsockname(fd, &address->any, &size) == 0)
		return fd;

	const int result = problem_errno("cannot serve metrics on", name.text);

	if (fd >= 0)
		close(fd);
	return result;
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

	const int fd = listening_socket(&bound);

	if (fd < 0)
		return fd;
	http->server = MHD_start_daemon(MHD_USE_AUTO_INTERNAL_THREAD, 0, NULL, NULL, answer, http,
					MHD_OPTION_LISTEN_SOCKET, fd, MHD_OPTION_CONNECTION_LIMIT,
					MAX_CONNECTIONS, MHD_OPTION_CONNECTION_TIMEOUT,
					IDLE_TIMEOUT_S, MHD_OPTION_END);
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
