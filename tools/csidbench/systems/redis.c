/*
 * A private Redis on a Unix socket, without persistence. A connection is a string under its
 * binary id, and a set is a Redis set of ids. Each call is atomic and takes one round trip.
 */
#include "sandbox.h"
#include "system.h"

#include <hiredis.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#define SERVER "redis-server"
#define SHA_SIZE 41

#define BYTES(object) &(object), sizeof(object)

/* A set's key is its family as a letter, then the two bytes of its CSID as the value has them. */
#define SET_KEY "%b%b"
#define SET_ARGUMENTS(family, csid) BYTES("abc"[family]), BYTES(csid)

/* These two must read the old sets before they write, which takes a script. */
static const char update_script[] =
	"local v = redis.call('GET', KEYS[1]) if not v then return 0 end "
	"redis.call('SETRANGE', KEYS[1], 2, ARGV[1]) "
	"return redis.call('SMOVE', 'b' .. v:sub(3, 4), 'b' .. ARGV[1], KEYS[1])";
static const char unregister_script[] =
	"local v = redis.call('GETDEL', KEYS[1]) if not v then return 0 end "
	"return redis.call('SREM', 'a' .. v:sub(1, 2), KEYS[1]) * "
	"redis.call('SREM', 'b' .. v:sub(3, 4), KEYS[1]) * "
	"redis.call('SREM', 'c' .. v:sub(5, 6), KEYS[1])";

struct store {
	redisContext *context;
	char update_sha[SHA_SIZE];
	char unregister_sha[SHA_SIZE];
	struct server server;
	char socket[PATH_MAX];
};

static void queue(struct store *store, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	if (redisvAppendCommand(store->context, format, arguments) != REDIS_OK)
		errx(EXIT_FAILURE, "redis: %s", store->context->errstr);
	va_end(arguments);
}

/* Sends what is queued, and returns the next reply, to be freed. */
static redisReply *receive(struct store *store)
{
	void *object;

	if (redisGetReply(store->context, &object) != REDIS_OK)
		errx(EXIT_FAILURE, "redis: %s", store->context->errstr);

	redisReply *reply = object;

	if (reply->type == REDIS_REPLY_ERROR)
		errx(EXIT_FAILURE, "redis: %s", reply->str);
	return reply;
}

static size_t receive_sum(struct store *store, size_t replies)
{
	size_t sum = 0;

	for (size_t i = 0; i < replies; i++) {
		redisReply *reply = receive(store);

		sum += (size_t)reply->integer;
		freeReplyObject(reply);
	}
	return sum;
}

/* Ends a MULTI of so many commands, and returns whether each of them answered 1. */
static bool execute(struct store *store, size_t commands)
{
	queue(store, "EXEC");
	receive_sum(store, 1 + commands);

	redisReply *reply = receive(store);
	bool done = reply->elements == commands;

	for (size_t i = 0; i < reply->elements; i++)
		done &= reply->element[i]->integer == 1;
	freeReplyObject(reply);
	return done;
}

static void load_script(struct store *store, const char *script, char sha[SHA_SIZE])
{
	queue(store, "SCRIPT LOAD %s", script);

	redisReply *reply = receive(store);

	snprintf(sha, SHA_SIZE, "%s", reply->str);
	freeReplyObject(reply);
}

static bool connect_socket(struct store *store)
{
	redisFree(store->context);
	store->context = redisConnectUnix(store->socket);
	return store->context && !store->context->err;
}

static struct store *create(uint64_t capacity)
{
	struct store *store = allocate(1, sizeof(*store));
	const char *const argv[] = { SERVER,	    "--port", "0", "--unixsocket",
				     store->socket, "--save", "",  "--appendonly",
				     "no",	    NULL };
	(void)capacity;
	sandbox_path(IN_MEMORY, "redis", store->socket);
	server_start(&store->server, argv);
	while (!connect_socket(store))
		server_await(&store->server);
	load_script(store, update_script, store->update_sha);
	load_script(store, unregister_script, store->unregister_sha);
	return store;
}

static void destroy(struct store *store)
{
	redisFree(store->context);
	server_kill(&store->server);
	free(store);
}

static void attach(struct store *store, uint32_t worker)
{
	if (!connect_socket(store))
		errx(EXIT_FAILURE, "worker %u cannot connect to redis", worker);
}

static size_t add(struct store *store, const struct request *requests, size_t count)
{
	queue(store, "MULTI");
	for (size_t i = 0; i < count; i++) {
		const struct record *record = &requests[i].record;

		queue(store, "SETNX %b %b", BYTES(record->id), BYTES(record->value));
		for (enum family family = 0; family < FAMILIES; family++)
			queue(store, "SADD " SET_KEY " %b",
			      SET_ARGUMENTS(family, record->value.csids[family]),
			      BYTES(record->id));
	}
	return execute(store, count * (1 + FAMILIES)) ? count : 0;
}

static bool read_string(const redisReply *reply, void *object, size_t size)
{
	if (reply->type != REDIS_REPLY_STRING || (size_t)reply->len != size)
		return false;
	memcpy(object, reply->str, size);
	return true;
}

static size_t look_up(struct store *store, const struct request *requests, size_t count)
{
	const char *words[1 + BATCH] = { "MGET" };
	size_t sizes[1 + BATCH] = { strlen(words[0]) };
	struct value value;
	size_t right = 0;

	for (size_t i = 0; i < count; i++) {
		words[1 + i] = (const char *)&requests[i].record.id;
		sizes[1 + i] = sizeof(requests[i].record.id);
	}
	redisAppendCommandArgv(store->context, (int)(1 + count), words, sizes);

	redisReply *reply = receive(store);

	for (size_t i = 0; i < MIN(count, reply->elements); i++) {
		const bool found = read_string(reply->element[i], BYTES(value));

		right += requests[i].expected ==
			 (found ? value_digest(requests[i].record.id, &value) : ABSENT);
	}
	freeReplyObject(reply);
	return right;
}

static size_t update(struct store *store, const struct request *requests, size_t count)
{
	for (size_t i = 0; i < count; i++)
		queue(store, "EVALSHA %s 1 %b %b", store->update_sha, BYTES(requests[i].record.id),
		      BYTES(requests[i].record.value.csids[FAMILY_UPDATED]));
	return receive_sum(store, count);
}

static size_t unregister(struct store *store, const struct request *requests, size_t count)
{
	for (size_t i = 0; i < count; i++)
		queue(store, "EVALSHA %s 1 %b", store->unregister_sha,
		      BYTES(requests[i].record.id));
	return receive_sum(store, count);
}

static void queue_erasure(struct store *store, const struct record *record, enum family except)
{
	queue(store, "DEL %b", BYTES(record->id));
	for (enum family family = 0; family < FAMILIES; family++)
		if (family != except)
			queue(store, "SREM " SET_KEY " %b",
			      SET_ARGUMENTS(family, record->value.csids[family]),
			      BYTES(record->id));
}

/* SORT is the one command that joins a set with its members' values. */
static struct tally walk(struct store *store, struct set set, bool erasing)
{
	struct tally tally = { 0 };
	struct record record;

	queue(store, "SORT " SET_KEY " BY nosort GET # GET *", SET_ARGUMENTS(set.family, set.csid));

	redisReply *reply = receive(store);

	if (erasing)
		queue(store, "MULTI");
	for (size_t i = 0; i + 1 < reply->elements; i += 2) {
		if (!read_string(reply->element[i], BYTES(record.id)) ||
		    !read_string(reply->element[i + 1], BYTES(record.value)))
			break;
		tally_add(&tally, value_digest(record.id, &record.value));
		if (erasing)
			queue_erasure(store, &record, set.family);
	}
	freeReplyObject(reply);
	return tally;
}

static struct tally list(struct store *store, struct set set)
{
	return walk(store, set, false);
}

/* Two round trips for the whole set: one to read it, and one to remove it. */
static struct tally delete_release(struct store *store, struct set set)
{
	const struct tally tally = walk(store, set, true);

	queue(store, "UNLINK " SET_KEY, SET_ARGUMENTS(set.family, set.csid));
	if (!execute(store, tally.members * FAMILIES + 1))
		errx(EXIT_FAILURE, "redis did not remove every member");
	return tally;
}

static uint64_t bytes(struct store *store)
{
	static const char field[] = "used_memory:";

	queue(store, "INFO memory");

	redisReply *reply = receive(store);
	const char *line = strstr(reply->str, field);

	if (!line)
		errx(EXIT_FAILURE, "redis does not tell its memory use");

	const uint64_t used = strtoull(line + strlen(field), NULL, 10);

	freeReplyObject(reply);
	return used;
}

const struct driver redis_driver = {
	.sample = 5000,
	.server = SERVER,
	.create = create,
	.destroy = destroy,
	.attach = attach,
	.apply = { add, look_up, update, unregister },
	.list = list,
	.delete_release = delete_release,
	.bytes = bytes,
};
