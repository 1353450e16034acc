#include "procedures/scene.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define TEXT_SIZE 32768

struct scene scene;

/* Stays valid for the next 128 calls. */
static char *new_text(void)
{
	static char texts[128][TEXT_SIZE];
	static size_t next;
	char *text = texts[next++ % 128];

	*text = '\0';
	return text;
}

static void add_word(char *text, const char *word)
{
	const size_t used = strlen(text);

	cr_assert_lt(snprintf(text + used, TEXT_SIZE - used, "%s%s", used ? " " : "", word),
		     (int)(TEXT_SIZE - used));
}

static int compare_words(const void *a, const void *b)
{
	return strcmp(*(char *const *)a, *(char *const *)b);
}

const char *joined_words(const char *const words[])
{
	char *text = new_text();

	for (; *words; words++)
		add_word(text, *words);
	return text;
}

const char *sorted(const char *words)
{
	static const char *list[TEXT_SIZE / 2 + 1];
	char *rest = new_text();
	size_t count = 0;

	add_word(rest, words);
	for (const char *word; (word = strsep(&rest, " "));)
		if (*word)
			list[count++] = word;
	qsort(list, count, sizeof *list, compare_words);
	list[count] = NULL;
	return joined_words(list);
}

struct csidreg_key key_of(const char *text)
{
	struct csidreg_key key;

	assert_result(csidreg_key_parse(sorted(text), &key), 0);
	return key;
}

void turn_to(uint64_t id, const char *own)
{
	scene.exchange.id = id;
	if (own)
		scene.own = key_of(own);
}

void act_as(const char *own)
{
	csidreg_close(scene.reg);
	if (access(registry_path(), F_OK) != 0)
		create_registry(2000);
	scene = (struct scene){
		.node = { .size = sizeof scene.node, .name = "192.0.2.200" },
		.exchange = { .size = sizeof scene.exchange,
			      .node = &scene.node,
			      .own = &scene.own },
	};
	turn_to(1, own);
	scene.role = scene.own.node_type;
	scene.reg = open_registry(scene.role, "worker");
}

static void print_fault(const char *fault, void *context)
{
	(void)context;
	fprintf(stderr, "%s\n", fault);
}

void scene_end(void)
{
	struct csidreg_check_report report = { 0 };
	const int result = scene.reg ? csidreg_check(scene.reg, &report, print_fault, NULL) : 0;

	csidreg_close(scene.reg);
	fixture_end();
	/* Criterion overlooks an assertion that fails here, but not a crash. */
	if (result < 0 || report.faults)
		abort();
}

int deliver_values(const char *from, const struct csidreg_message *message)
{
	scene.exchange.neighbour = key_of(from);
	scene.exchange.flags |= scene.lasting_flags;

	const int result = csidreg_receive(scene.reg, &scene.exchange, message, &scene.outcome);

	scene.exchange.flags = 0;
	return result;
}

int deliver_bytes(const char *from, enum csidreg_protocol protocol, struct csidreg_bytes bytes)
{
	struct csidreg_datagram datagram = { protocol, bytes.data, bytes.size };
	struct csidreg_message message;

	cr_assert_neq(csidreg_message_next(&datagram, &message), 0);
	return deliver_values(from, &message);
}

int deliver(const char *from, struct csidreg_message message, const char *fqcsids)
{
	return deliver_bytes(from, message.protocol, encode(message, fqcsids));
}

void originate(const char *to)
{
	scene.exchange.neighbour = key_of(to);
	assert_result(csidreg_originate(scene.reg, &scene.exchange, &scene.outcome), 0);
}

void send_to(const char *to, struct csidreg_message message)
{
	const struct csidreg_message sent = decode_bytes(message.protocol, encode(message, ""), 1);

	scene.lasting_flags = CSIDREG_EXCHANGE_BOTH_WAYS;
	scene.exchange.neighbour = key_of(to);
	assert_result(csidreg_sending(scene.reg, &scene.exchange, &sent, &scene.outcome), 0);
}

void fail_own(const char *fqcsids)
{
	struct csidreg_fqcsid values[8];
	struct csidreg_key keys[8 * CSIDREG_MAX_CSIDS];
	const size_t count = parse_fqcsids(fqcsids, values);
	size_t key_count = 0;

	for (size_t i = 0; i < count; i++)
		for (size_t j = 0; j < values[i].count; j++)
			keys[key_count++] = csidreg_fqcsid_key(&values[i], j);
	cr_assert_geq(csidreg_fail_csids(scene.reg, keys, key_count, NULL), 0, "%s",
		      csidreg_error());
}

const char *sets_of(uint64_t id)
{
	struct csidreg_connection connection;
	char word[CSIDREG_KEY_TEXT_SIZE];
	char *text = new_text();
	const int result = csidreg_lookup(scene.reg, id, &connection);

	if (result == -ENOENT)
		return "absent";
	assert_result(result, 0);
	if (connection.state == CSIDREG_PENDING)
		return "pending";
	for (size_t i = 0; i < connection.set_count; i++)
		add_word(text, csidreg_key_format(&connection.sets[i], word, sizeof word));
	return text;
}

int release_all(void)
{
	struct csidreg_connection batch[64];
	struct csidreg_cursor cursor = { { 0 } };
	int total = 0;
	int count;

	for (; (count = csidreg_pending(scene.reg, &cursor, batch, 64)) > 0; total += count)
		assert_result(csidreg_release(scene.reg, batch, count), count);
	assert_result(count, 0);
	return total;
}

const char *request(const char *to, const char *protocol, const char *fqcsids)
{
	char *text = new_text();

	add_word(text, sorted(to));
	add_word(text, protocol);
	add_word(text, sorted(fqcsids));
	for (char *space; (space = strchr(text, ' '));)
		*space = ',';
	return text;
}

/* It goes by the bytes, as the neighbour would. */
static int describe_request(const struct csidreg_request *owed, void *stream)
{
	const struct csidreg_message message = decode_bytes(owed->to.protocol, owed->bytes, 1);
	char to[CSIDREG_KEY_TEXT_SIZE];

	cr_assert_eq(csidreg_message_purpose(&message), CSIDREG_PURPOSE_DELETE_SETS);
	cr_assert(!message.response);
	cr_assert_eq(message.sequence, owed->message->sequence);
	fprintf(stream, "%s ",
		request(csidreg_key_format(&owed->to.key, to, sizeof to),
			csidreg_protocol_name(owed->to.protocol), message_fqcsids_text(&message)));
	return 0;
}

const char *requests_owed(struct csidreg *reg)
{
	static char text[TEXT_SIZE];
	FILE *stream = fmemopen(text, sizeof text, "w");
	struct csidreg_event notice;
	int taken;

	*text = '\0';
	while ((taken = csidreg_notice_take(reg, 0, &notice)) > 0) {
		assert_result(csidreg_notice_requests(reg, &notice, &scene.node, describe_request,
						      stream),
			      0);
		assert_result(csidreg_notice_acknowledge(reg, notice.number), 0);
	}
	assert_result(taken, 0);
	fclose(stream);
	return text;
}

struct csidreg_message answer_of(enum csidreg_protocol protocol)
{
	return decode_bytes(
		protocol, (struct csidreg_bytes){ scene.outcome.answer, scene.outcome.answer_size },
		1);
}

uint64_t counted(enum csidreg_counter counter)
{
	struct csidreg_counter_value counters[32];

	cr_assert_gt(csidreg_counters(scene.reg, counters, 32), (int)counter);
	return counters[counter].value;
}
