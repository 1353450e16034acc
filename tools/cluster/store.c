#include "cluster/store.h"

#include <resolv.h>
#include <stdlib.h>
#include <string.h>

#define ROOT "/csidreg/"

static json_t *encode(const char *text)
{
	const size_t size = text ? strlen(text) : 0, room = size / 3 * 4 + 5;
	char *coded = text ? malloc(room) : NULL;
	json_t *result = NULL;

	if (coded && b64_ntop((const unsigned char *)text, size, coded, room) >= 0)
		result = json_string_nocheck(coded);
	free(coded);
	return result;
}

/* To be freed. What is absent or not base64 is empty. */
static char *decode(const json_t *coded, size_t *size)
{
	const size_t room = json_string_length(coded) + 4;
	char *bytes = calloc(room + 1, 1);
	const int length =
		bytes ? b64_pton(json_string_value(coded) ?: "", (unsigned char *)bytes, room) : 0;

	*size = length > 0 ? (size_t)length : 0;
	return bytes;
}

static json_t *key_json(const struct etcd *etcd, const char *name)
{
	char key[256];

	snprintf(key, sizeof key, ROOT "%.64s/%s", etcd->access.cluster, name);
	return encode(key);
}

static json_t *span(const struct etcd *etcd, const char *from, const char *to)
{
	return json_pack("{so so*}", "key", key_json(etcd, from), "range_end",
			 to ? key_json(etcd, to) : NULL);
}

/* Returns `object` with the fields of `more`, or NULL if either could not be made. */
static json_t *with(json_t *object, json_t *more)
{
	if (json_object_update_new(object, more) == 0)
		return object;
	json_decref(object);
	return NULL;
}

/* What could not be made becomes "false", for which etcd refuses the whole transaction. */
static void append(json_t **array, json_t *element)
{
	if (!*array)
		*array = json_array();
	if (json_array_append_new(*array, element ?: json_false()) < 0)
		abort();
}

static void compare(struct transaction *transaction, json_t *keys, const char *how,
		    int64_t revision)
{
	append(&transaction->conditions,
	       with(keys, json_pack("{ss ss so}", "target", "MOD", "result", how, "mod_revision",
				    etcd_number_json(revision))));
}

void if_revision(struct transaction *transaction, const char *name, int64_t revision)
{
	compare(transaction, span(transaction->etcd, name, NULL), "EQUAL", revision);
}

void if_none_after(struct transaction *transaction, const char *from, const char *to,
		   int64_t revision)
{
	compare(transaction, span(transaction->etcd, from, to), "LESS", revision + 1);
}

void then_put(struct transaction *transaction, const char *name, json_t *value, int64_t lease)
{
	char *text = json_dumps(value, JSON_COMPACT);

	append(&transaction->steps,
	       json_pack("{s{so so so}}", "request_put", "key", key_json(transaction->etcd, name),
			 "value", encode(text), "lease", etcd_number_json(lease)));
	free(text);
	json_decref(value);
}

void then_delete(struct transaction *transaction, const char *from, const char *to)
{
	append(&transaction->steps,
	       json_pack("{so}", "request_delete_range", span(transaction->etcd, from, to)));
}

void then_read(struct transaction *transaction, const char *from, const char *to, int limit,
	       bool with_values)
{
	append(&transaction->steps,
	       json_pack("{so}", "request_range",
			 with(span(transaction->etcd, from, to),
			      json_pack("{si sb}", "limit", limit, "keys_only", !with_values))));
}

static int visit_item(const struct etcd *etcd, const json_t *pair, bool deleted, item_visitor visit,
		      void *context)
{
	const size_t prefix = strlen(ROOT "/") + strlen(etcd->access.cluster);
	size_t key_size, size;
	char *key = decode(json_object_get(pair, "key"), &key_size);
	char *value = decode(json_object_get(pair, "value"), &size);
	int result = key && value ? 0 : problem(ENOMEM, "out of memory");

	if (result == 0 && key_size >= prefix) {
		const struct item item = {
			.name = key + prefix,
			.value = value,
			.size = size,
			.revision = etcd_number(pair, "mod_revision"),
			.lease = etcd_number(pair, "lease"),
			.deleted = deleted,
			.overwritten = etcd_number(pair, "version") > 1,
		};

		for (size_t i = prefix; i < key_size; i++)
			if (key[i] < ' ' || key[i] > '~')
				key[i] = '?';
		result = visit(&item, context);
	}
	free(key);
	free(value);
	return result;
}

int transaction_commit(struct transaction *transaction, item_visitor visit, void *context)
{
	json_t *reply = NULL, *response, *pair;
	size_t i, j;
	int result = etcd_call(transaction->etcd, "kv/txn",
			       json_pack("{so* so*}", "compare", transaction->conditions, "success",
					 transaction->steps),
			       &reply);
	const bool succeeded = json_is_true(json_object_get(reply, "succeeded"));

	transaction->conditions = transaction->steps = NULL;
	transaction->revision = etcd_number(json_object_get(reply, "header"), "revision");
	json_array_foreach (json_object_get(reply, "responses"), i, response) {
		json_t *pairs = json_object_get(json_object_get(response, "response_range"), "kvs");

		json_array_foreach (pairs, j, pair)
			if (result == 0 && visit)
				result = visit_item(transaction->etcd, pair, false, visit, context);
	}
	json_decref(reply);
	return result < 0 ? result : succeeded;
}

int store_watch(struct etcd *etcd, int64_t revision)
{
	/* Inside the prefix, so that a user with rights to only the prefix may watch. */
	return etcd_watch(etcd, with(span(etcd, "a", "~"), json_pack("{so}", "start_revision",
								     etcd_number_json(revision))));
}

int store_changes(struct etcd *etcd, item_visitor visit, void *context)
{
	json_t *response = NULL, *event;
	size_t i;
	int result;

	while ((result = etcd_watch_next(etcd, &response)) > 0) {
		result = 0;
		json_array_foreach (json_object_get(response, "events"), i, event) {
			const char *type = json_string_value(json_object_get(event, "type"));

			if (result == 0)
				result = visit_item(etcd, json_object_get(event, "kv"),
						    type && strcmp(type, "DELETE") == 0, visit,
						    context);
		}
		json_decref(response);
		if (result)
			break;
	}
	return result;
}
