#include "cluster/transport.h"

#include "cluster/clock.h"

#define CURL_DISABLE_TYPECHECK
#include <curl/curl.h>
#include <dlfcn.h>
#include <stdlib.h>
#include <string.h>

#define MAX_BUFFER ((size_t)128 << 20)

/* Loaded on first use. With the thirty libraries behind it, it would slow every run of csidctl. */
/* clang-format off */
#define CURL_FUNCTIONS(X)                                                             \
	X(easy_cleanup) X(easy_getinfo) X(easy_init) X(easy_setopt) X(easy_strerror)  \
	X(multi_add_handle) X(multi_cleanup) X(multi_info_read) X(multi_init)         \
	X(multi_perform) X(multi_poll) X(multi_remove_handle)                         \
	X(slist_append) X(slist_free_all)
/* clang-format on */

#define DECLARE(name) __typeof__(curl_##name) *(name);
#define LOAD(name) &&(curl.name = (__typeof__(curl.name))dlsym(library, "curl_" #name))

static struct {
	CURL_FUNCTIONS(DECLARE)
} curl;

struct transfer {
	CURL *easy; /* NULL while idle */
	struct curl_slist *headers;
	char *bytes; /* received, with a NUL after them */
	size_t size, room;
	size_t taken, searched; /* of a stream: bytes given out, and known to end no line */
	bool ended;
	CURLcode result;
	curl_off_t moved;
	int64_t moved_ms;
	char error[CURL_ERROR_SIZE];
};

struct transport {
	const struct etcd_access *access;
	CURLM *multi; /* has the connections; NULL until the first is needed */
	struct transfer request, stream;
};

int transport_open(struct transport **transport, const struct etcd_access *access)
{
	void *library = dlopen("libcurl.so.4", RTLD_NOW);

	if (!(library CURL_FUNCTIONS(LOAD)))
		return problem(ELIBACC, "cannot load libcurl: %s", dlerror());
	*transport = calloc(1, sizeof **transport);
	if (!*transport)
		return problem(ENOMEM, "out of memory");
	(*transport)->access = access;
	return 0;
}

static void finish(struct transport *transport, struct transfer *transfer)
{
	if (transfer->easy) {
		curl.multi_remove_handle(transport->multi, transfer->easy);
		curl.easy_cleanup(transfer->easy);
	}
	curl.slist_free_all(transfer->headers);
	free(transfer->bytes);
	*transfer = (struct transfer){ 0 };
}

void transport_hang_up(struct transport *transport)
{
	finish(transport, &transport->request);
	finish(transport, &transport->stream);
	if (transport->multi)
		curl.multi_cleanup(transport->multi);
	transport->multi = NULL;
}

void transport_close(struct transport *transport)
{
	if (transport)
		transport_hang_up(transport);
	free(transport);
}

static size_t receive(char *bytes, size_t one, size_t size, void *context)
{
	struct transfer *transfer = context;
	const size_t needed = transfer->size + size + one;

	if (needed > transfer->room) {
		char *larger = needed <= MAX_BUFFER ? realloc(transfer->bytes, 2 * needed) : NULL;

		if (!larger)
			return 0;
		transfer->bytes = larger;
		transfer->room = 2 * needed;
	}
	*(char *)mempcpy(transfer->bytes + transfer->size, bytes, size) = '\0';
	transfer->size += size;
	return size;
}

static int note_progress(void *context, curl_off_t to_get, curl_off_t got, curl_off_t to_send,
			 curl_off_t sent)
{
	struct transfer *transfer = context;

	(void)to_get, (void)to_send;
	if (got + sent != transfer->moved)
		transfer->moved_ms = steady_ms();
	transfer->moved = got + sent;
	return 0;
}

static struct curl_slist *headers_for(const char *token)
{
	/* Without this, a member that has lost its quorum leaves a watch silent. */
	struct curl_slist *headers = curl.slist_append(NULL, "Grpc-Metadata-hasleader: true");
	char *line;

	headers = curl.slist_append(headers, "Content-Type: application/json");
	headers = curl.slist_append(headers, "Expect:");
	if (token && asprintf(&line, "Authorization: %s", token) >= 0) {
		headers = curl.slist_append(headers, line);
		free(line);
	}
	return headers;
}

static void set_connection(CURL *easy, const struct etcd_access *access)
{
	/* A proxy from the environment is meant for the web, and would see the password. */
	curl.easy_setopt(easy, CURLOPT_PROXY, "");
	curl.easy_setopt(easy, CURLOPT_NOSIGNAL, 1L);
	curl.easy_setopt(easy, CURLOPT_HTTP_VERSION, (long)CURL_HTTP_VERSION_1_1);
	curl.easy_setopt(easy, CURLOPT_TCP_KEEPALIVE, 1L);
	curl.easy_setopt(easy, CURLOPT_TCP_KEEPIDLE, (long)access->timeout_s);
	curl.easy_setopt(easy, CURLOPT_TCP_KEEPINTVL, 1L);
	if (access->ca[0]) {
		curl.easy_setopt(easy, CURLOPT_CAINFO, access->ca);
		curl.easy_setopt(easy, CURLOPT_CAPATH, NULL);
	}
	if (access->certificate[0])
		curl.easy_setopt(easy, CURLOPT_SSLCERT, access->certificate);
	if (access->key[0])
		curl.easy_setopt(easy, CURLOPT_SSLKEY, access->key);
}

static int start(struct transport *transport, struct transfer *transfer, const struct post *post)
{
	finish(transport, transfer);
	if (!transport->multi)
		transport->multi = curl.multi_init();

	CURL *easy = transport->multi ? curl.easy_init() : NULL;

	if (!easy)
		return problem(ENOMEM, "cannot start libcurl");
	transfer->easy = easy;
	transfer->headers = headers_for(post->token);
	transfer->moved_ms = steady_ms();
	set_connection(easy, transport->access);
	curl.easy_setopt(easy, CURLOPT_URL, post->url);
	curl.easy_setopt(easy, CURLOPT_COPYPOSTFIELDS, post->body);
	curl.easy_setopt(easy, CURLOPT_HTTPHEADER, transfer->headers);
	curl.easy_setopt(easy, CURLOPT_ERRORBUFFER, transfer->error);
	curl.easy_setopt(easy, CURLOPT_WRITEFUNCTION, receive);
	curl.easy_setopt(easy, CURLOPT_WRITEDATA, transfer);
	curl.easy_setopt(easy, CURLOPT_XFERINFOFUNCTION, note_progress);
	curl.easy_setopt(easy, CURLOPT_XFERINFODATA, transfer);
	curl.easy_setopt(easy, CURLOPT_NOPROGRESS, 0L);
	if (curl.multi_add_handle(transport->multi, easy) != CURLM_OK)
		return problem(ENOMEM, "cannot start libcurl");
	return 0;
}

void transport_wait(struct transport *transport, struct pollfd *fds, size_t count, int timeout_ms)
{
	struct curl_waitfd others[2] = { 0 };
	const CURLMsg *message;
	int number;

	if (!transport->multi) {
		poll(fds, count, timeout_ms);
		return;
	}
	for (size_t i = 0; i < count; i++)
		others[i] = (struct curl_waitfd){ fds[i].fd, CURL_WAIT_POLLIN, 0 };
	curl.multi_poll(transport->multi, others, (unsigned)count, timeout_ms, NULL);
	for (size_t i = 0; i < count; i++)
		fds[i].revents = others[i].revents ? POLLIN : 0;
	curl.multi_perform(transport->multi, &number);
	while ((message = curl.multi_info_read(transport->multi, &number))) {
		struct transfer *transfer = message->easy_handle == transport->stream.easy
						    ? &transport->stream
						    : &transport->request;

		transfer->ended = true;
		transfer->result = message->data.result;
	}
}

static const char *cause_of(const struct transfer *transfer)
{
	return transfer->error[0] ? transfer->error : curl.easy_strerror(transfer->result);
}

int transport_request(struct transport *transport, const struct post *post, const char **reply)
{
	struct transfer *request = &transport->request;
	const int result = start(transport, request, post);
	long status = 0;

	if (result < 0)
		return result;
	while (!request->ended) {
		const int64_t left_ms = request->moved_ms + post->patience_ms - steady_ms();

		if (left_ms <= 0) {
			finish(transport, request);
			return problem(ENOTCONN, "no answer for %d ms", (int)post->patience_ms);
		}
		transport_wait(transport, NULL, 0, (int)left_ms);
	}
	if (request->result != CURLE_OK)
		return problem(ENOTCONN, "%s", cause_of(request));
	curl.easy_getinfo(request->easy, CURLINFO_RESPONSE_CODE, &status);
	*reply = request->bytes ?: "";
	return (int)status;
}

int transport_stream(struct transport *transport, const struct post *post)
{
	return start(transport, &transport->stream, post);
}

int transport_next_line(struct transport *transport, const char **line)
{
	struct transfer *stream = &transport->stream;
	char *end = stream->bytes ? memchr(stream->bytes + stream->searched, '\n',
					   stream->size - stream->searched)
				  : NULL;

	if (end) {
		*end = '\0';
		*line = stream->bytes + stream->taken;
		stream->taken = stream->searched = (size_t)(end + 1 - stream->bytes);
		return 1;
	}
	if (stream->bytes && stream->taken) {
		stream->size -= stream->taken;
		memmove(stream->bytes, stream->bytes + stream->taken, stream->size + 1);
		stream->taken = 0;
	}
	stream->searched = stream->size;
	if (!stream->ended)
		return 0;
	return problem(ENOTCONN, "the watch has ended: %.200s",
		       stream->result ? cause_of(stream)
		       : stream->size ? stream->bytes
				      : "closed");
}
