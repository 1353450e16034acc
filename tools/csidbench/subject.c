#include "subject.h"

#include "huge_pages.h"

/* Requests are prepared while the clock stands, few enough at a time to stay in the cache. */
#define CHUNK 2048

static const char *const action_names[ACTIONS] = { "register", "look-up", "update", "unregister" };

struct subject subject_of(enum system_id system, struct shape shape)
{
	return (struct subject){
		.name = systems[system].name,
		.driver = systems[system].driver,
		.shape = shape,
		.sample = systems[system].driver->sample,
	};
}

void subject_renew(struct subject *subject, uint64_t capacity)
{
	subject_free(subject);
	subject->store = subject->driver->create(capacity);
	model_init(&subject->model, &subject->shape);
	give_peers_huge_pages();
}

void subject_free(struct subject *subject)
{
	if (subject->store)
		subject->driver->destroy(subject->store);
	subject->store = NULL;
	model_free(&subject->model);
}

void subject_verify(const struct subject *subject, bool right, const char *what)
{
	if (!right)
		errx(EXIT_FAILURE, "%s gave a wrong answer: %s", subject->name, what);
}

void subject_verify_tally(const struct subject *subject, struct tally got, struct tally expected)
{
	subject_verify(subject, got.members == expected.members, "the size of a set");
	subject_verify(subject, got.digests == expected.digests, "the members of a set");
}

static uint64_t run_chunk(struct subject *subject, enum action action, struct request *requests,
			  size_t count, size_t batch)
{
	const apply_function apply = subject->driver->apply[action];
	size_t right = 0;

	for (size_t i = 0; i < count; i++)
		model_request(&subject->model, action, &requests[i]);

	const uint64_t start = now_ns();

	for (size_t i = 0; i < count; i += batch)
		right += apply(subject->store, &requests[i], MIN(batch, count - i));

	const uint64_t elapsed = now_ns() - start;

	subject_verify(subject, right == count, action_names[action]);
	return elapsed;
}

/* A write can report success and do nothing, so the last ones are read back. */
static void read_back(const struct subject *subject, const struct request *requests, size_t count)
{
	for (size_t i = count - MIN(count, BATCH); i < count; i++) {
		bool superseded = false;

		for (size_t later = i + 1; later < count; later++)
			superseded |= requests[later].record.id == requests[i].record.id;
		subject_verify(subject,
			       superseded || subject->driver->apply[LOOKUP](subject->store,
									    &requests[i], 1),
			       "a look-up of what was just written");
	}
}

double subject_time(struct subject *subject, enum action action, uint64_t count, size_t batch)
{
	static struct request requests[CHUNK];
	uint64_t elapsed = 0;
	size_t size = 0;

	for (uint64_t done = 0; done < count; done += size) {
		size = MIN(CHUNK, count - done);
		elapsed += run_chunk(subject, action, requests, size, batch);
	}
	if (action != LOOKUP)
		read_back(subject, requests, size);
	return (double)elapsed / (double)count;
}

void subject_resize(struct subject *subject, uint64_t connections)
{
	if (!subject->store)
		subject_renew(subject, subject->shape.connections);

	const uint64_t count = subject->model.count;

	if (count < connections)
		subject_time(subject, REGISTER, connections - count, CHUNK);
	else if (count > connections)
		subject_time(subject, UNREGISTER, count - connections, BATCH);
	/* Some stores touch their memory only as they fill. */
	if (count < connections / 2)
		give_peers_huge_pages();
}

static inline void play(const struct subject *subject, const struct request *request)
{
	subject_verify(subject, subject->driver->apply[request->action](subject->store, request, 1),
		       action_names[request->action]);
}

void subject_play(const struct subject *subject, const struct request *requests, size_t count)
{
	for (size_t i = 0; i < count; i++)
		play(subject, &requests[i]);
}

void subject_play_timed(const struct subject *subject, const struct request *requests, size_t count,
			uint32_t *ns)
{
	uint64_t before = now_ns();

	for (size_t i = 0; i < count; i++) {
		play(subject, &requests[i]);

		const uint64_t after = now_ns();

		ns[i] = (uint32_t)MIN(after - before, UINT32_MAX);
		before = after;
	}
}
