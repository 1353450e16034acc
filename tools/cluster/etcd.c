#include "cluster/etcd.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#define UTF8_BOM "\xef\xbb\xbf"
#define HTTP_OK 200

/* etcd hashes a password slowly, on purpose. */
#define LOGIN_PATIENCE 3

enum grpc_code {
	GRPC_PERMISSION_DENIED = 7,
	GRPC_UNAUTHENTICATED = 16,
};

static void forget(char **secret)
{
	if (*secret)
		explicit_bzero(*secret, strlen(*secret));
	free(*secret);
	*secret = NULL;
}

/* No message quotes the file's text. */
static int read_credentials(struct etcd *etcd, const char *path)
{
	FILE *file = fopen(path, "re");
	char line[2048] = "";

	if (!file || (!fgets(line, sizeof line, file) && ferror(file))) {
		const int result = problem_errno("etcd-credentials: cannot read", "the file");

		if (file)
			fclose(file);
		return result;
	}
	fclose(file);

	const char *user = line + (strncmp(line, UTF8_BOM, 3) == 0 ? 3 : 0);
	const size_t length = strcspn(user, "\r\n"), name = strcspn(user, ":");
	json_t *login = name && name < length && strlen(line) < sizeof line - 1
				? json_pack("{ss% ss%}", "name", user, name, "password",
					    user + name + 1, length - name - 1)
				: NULL;

	etcd->login = json_dumps(login, JSON_COMPACT);
	json_decref(login);
	explicit_bzero(line, sizeof line);
	return etcd->login ? 0
			   : problem(EINVAL, "%s is not one line USER:PASSWORD, in UTF-8", path);
}

int etcd_open(struct etcd **etcd, const struct etcd_access *access)
{
	struct etcd *made = calloc(1, sizeof *made);

	if (!made)
		return problem(ENOMEM, "out of memory");
	made->access = *access;

	int result = etcd_access_check(access) ?: transport_open(&made->transport, &made->access);

	if (result == 0 && access->credentials[0])
		result = read_credentials(made, access->credentials);
	if (result < 0)
		etcd_close(made);
	else
		*etcd = made;
	return result;
}

void etcd_close(struct etcd *etcd)
{
	if (!etcd)
		return;
	transport_close(etcd->transport);
	forget(&etcd->login);
	forget(&etcd->token);
	free(etcd);
}

void etcd_turn(struct etcd *etcd)
{
	transport_hang_up(etcd->transport);
	etcd->member = (etcd->member + 1) % etcd->access.endpoints.count;
	etcd->authenticated = false;
}

/* The error of a stream is an object of its own. -ESTALE: the token is no longer good. */
static int refusal(const json_t *reply, const char *text)
{
	const json_t *inner = json_object_get(reply, "error");
	const json_t *error = json_is_object(inner) ? inner : reply;
	const char *message = json_string_value(json_object_get(error, "message")) ?: text;
	const json_int_t code = json_integer_value(json_object_get(error, "code"));
	int number = ENOTCONN;

	if (code == GRPC_UNAUTHENTICATED || strstr(message, "revision of auth store is old") ||
	    strstr(message, "user name is empty"))
		number = ESTALE;
	else if (code == GRPC_PERMISSION_DENIED || strstr(message, "authentication failed"))
		number = EACCES;
	else if (strstr(message, "authentication is not enabled"))
		number = ENOTSUP;
	return problem(number, "%.*s",
		       (int)strnlen(message, 300) -
			       (int)(strlen(message) > 0 && message[strlen(message) - 1] == '\n'),
		       message);
}

static int exchange(struct etcd *etcd, const char *method, const char *body, json_t **reply)
{
	char url[URL_SIZE + 32];
	const struct post post = {
		.url = url,
		.token = etcd->token,
		.body = body,
		.patience_ms = (int64_t)etcd->access.timeout_s * 1000 *
			       (body == etcd->login ? LOGIN_PATIENCE : 1),
	};
	const char *text;

	snprintf(url, sizeof url, "%s/v3/%s", etcd_url(etcd), method);

	const int status = transport_request(etcd->transport, &post, &text);

	if (status < 0)
		return status;
	*reply = json_loads(text, JSON_DISABLE_EOF_CHECK, NULL);
	if (status == HTTP_OK &&
	    (json_object_get(*reply, "header") || json_object_get(*reply, "result")))
		return 0;

	const int result = *reply || status != HTTP_OK
				   ? refusal(*reply, *text ? text : "an empty answer")
				   : problem(ENOTCONN, "the answer is not etcd's");

	json_decref(*reply);
	*reply = NULL;
	return result;
}

static int authenticate(struct etcd *etcd)
{
	json_t *reply = NULL;

	if (!etcd->login || etcd->authenticated)
		return 0;
	forget(&etcd->token);

	const int result = exchange(etcd, "auth/authenticate", etcd->login, &reply);
	const char *token = json_string_value(json_object_get(reply, "token"));

	if (token && !strpbrk(token, "\r\n"))
		etcd->token = strdup(token);
	json_decref(reply);
	/* Hosts may be given their user before etcd is told to ask for one. */
	etcd->authenticated = result == 0 || result == -ENOTSUP;
	return etcd->authenticated ? 0 : result;
}

int etcd_call(struct etcd *etcd, const char *method, json_t *request, json_t **reply)
{
	char *body = json_dumps(request, JSON_COMPACT);
	json_t *answer = NULL;
	int result = -ESTALE;

	json_decref(request);
	if (!body)
		return problem(ENOMEM, "out of memory");
	for (int attempt = 0; attempt < 2 && result == -ESTALE; attempt++) {
		etcd->authenticated &= attempt == 0;
		result = authenticate(etcd) ?: exchange(etcd, method, body, &answer);
	}
	free(body);
	if (result == -ESTALE)
		result = etcd->login ? -ENOTCONN
				     : problem(EACCES, "it wants a user; set etcd-credentials");
	if (result < 0)
		return problem(-result, "etcd at %s: %s", etcd_url(etcd), problem_text());
	if (reply)
		*reply = answer;
	else
		json_decref(answer);
	return 0;
}

int etcd_watch(struct etcd *etcd, json_t *create_request)
{
	json_t *request = json_pack("{so}", "create_request", create_request);
	char *body = json_dumps(request, JSON_COMPACT);
	char url[URL_SIZE + 32];
	const struct post post = { .url = url, .token = etcd->token, .body = body };

	snprintf(url, sizeof url, "%s/v3/watch", etcd_url(etcd));

	const int result =
		body ? transport_stream(etcd->transport, &post) : problem(ENOMEM, "out of memory");

	json_decref(request);
	free(body);
	return result;
}

int etcd_watch_next(struct etcd *etcd, json_t **response)
{
	const char *line;
	int result = transport_next_line(etcd->transport, &line);

	if (result > 0) {
		json_t *whole = json_loads(line, 0, NULL);
		json_t *inner = json_object_get(whole, "result");

		if (!inner)
			result = refusal(whole, line);
		else if (json_is_true(json_object_get(inner, "canceled")))
			result = problem(ENOTCONN, "the watch was cancelled: %s",
					 json_string_value(json_object_get(inner, "cancel_reason"))
						 ?: "its history is compacted");
		else
			*response = json_incref(inner);
		json_decref(whole);
	}
	return result < 0 ? problem(ENOTCONN, "etcd at %s: %s", etcd_url(etcd), problem_text())
			  : result;
}

int64_t etcd_number(const json_t *object, const char *field)
{
	const json_t *value = json_object_get(object, field);

	return json_is_string(value) ? strtoll(json_string_value(value), NULL, 10)
				     : json_integer_value(value);
}

json_t *etcd_number_json(int64_t number)
{
	return json_sprintf("%" PRId64, number);
}

int64_t etcd_lease_grant(struct etcd *etcd, int64_t seconds)
{
	json_t *reply = NULL;
	const int result = etcd_call(etcd, "lease/grant",
				     json_pack("{so}", "TTL", etcd_number_json(seconds)), &reply);
	const int64_t lease = etcd_number(reply, "ID");

	json_decref(reply);
	if (result < 0)
		return result;
	return lease > 0 ? lease : problem(ENOTCONN, "etcd at %s grants no lease", etcd_url(etcd));
}

int etcd_lease_renew(struct etcd *etcd, int64_t lease)
{
	json_t *reply = NULL;
	const int result = etcd_call(etcd, "lease/keepalive",
				     json_pack("{so}", "ID", etcd_number_json(lease)), &reply);
	const bool alive = etcd_number(json_object_get(reply, "result"), "TTL") > 0;

	json_decref(reply);
	return result ?: alive;
}

int etcd_lease_revoke(struct etcd *etcd, int64_t lease)
{
	return etcd_call(etcd, "lease/revoke", json_pack("{so}", "ID", etcd_number_json(lease)),
			 NULL);
}
