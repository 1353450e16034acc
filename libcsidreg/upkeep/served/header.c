/* What the daemon reads and keeps in a file's header, and its ear at the doorbell. */
#include "connections/counters.h"
#include "segment/file.h"
#include "upkeep/served/served.h"

#include <bsd/string.h>
#include <sys/param.h>

int registry_fd(const struct csidreg *reg)
{
	return reg->segment.fd;
}

const char *registry_name(const struct csidreg *reg)
{
	return reg->segment.path;
}

int registry_set_group(const struct csidreg *reg, const char *group)
{
	return file_set_group(reg->segment.fd, group);
}

struct csidreg_settings registry_settings(const struct csidreg *reg)
{
	const struct geometry *geometry = &reg->segment.geometry;

	return (struct csidreg_settings){
		.size = sizeof(struct csidreg_settings),
		.capacity = geometry->plane_capacity * shared_load(&reg->segment.header->planes),
		.set_capacity = geometry->set_capacity,
		.data_size = geometry->data_size,
		.owner_capacity = geometry->owner_capacity,
		.neighbour_capacity = geometry->neighbour_capacity,
		.node_id_capacity = geometry->node_capacity,
	};
}

struct registry_use registry_use(const struct csidreg *reg)
{
	return (struct registry_use){ directory_used(&reg->sets),
				      directory_used(&reg->neighbours) };
}

bool registry_has_grown(const struct csidreg *reg)
{
	return reg->segment.planes > 1;
}

uint64_t registry_created_ns(const struct csidreg *reg)
{
	return reg->segment.geometry.created_ns;
}

uint64_t registry_csid_clock(const struct csidreg *reg)
{
	return shared_acquire(&reg->segment.header->csid_clock);
}

static uint64_t *note_word(struct file_header *header, enum registry_note note)
{
	uint64_t *const words[] = {
		[NOTE_SNAPSHOT_NS] = &header->snapshot_ns,
		[NOTE_RESTORED_NS] = &header->restored_ns,
		[NOTE_RESTORED_FROM_NS] = &header->restored_from_ns,
		[NOTE_EVENT_LOGGED] = &header->event_logged,
	};

	return words[note];
}

uint64_t registry_note(const struct csidreg *reg, enum registry_note note)
{
	return shared_load(note_word(reg->segment.header, note));
}

void registry_set_note(struct csidreg *reg, enum registry_note note, uint64_t value)
{
	shared_store(note_word(reg->segment.header, note), value);
}

void registry_count(struct csidreg *reg, enum csidreg_counter counter)
{
	counter_add(reg, counter, 1);
}

struct registry_counts registry_counts(const struct csidreg *reg)
{
	struct registry_counts counts;

	_Static_assert(sizeof counts == COUNTER_ROOM * sizeof(uint64_t), "it has every counter");
	for (uint32_t i = 0; i < COUNTER_ROOM; i++)
		counts.of[i] = counter_total(reg, (enum csidreg_counter)i);
	return counts;
}

void registry_set_counts(struct csidreg *reg, const struct registry_counts *counts)
{
	struct file_header *header = reg->segment.header;

	shared_write(header->shared_counters[0], counts->of, COUNTER_ROOM);
	shared_store(&header->deaths, counts->of[CSIDREG_COUNT_CLIENT_DEATHS]);
}

void registry_note_snapshot_failure(struct csidreg *reg, const char *cause)
{
	struct file_header *header = reg->segment.header;
	const uint64_t now = MAX(wall_clock_ns(), shared_load(&header->snapshot_ns) + 1);
	char text[sizeof header->snapshot_failure] = "";

	if (cause) {
		strlcpy(text, cause, sizeof text);
		/* Death here leaves a mix of two causes, until the next daemon tries. */
		shared_write(header->snapshot_failure, text, FAILURE_WORDS);
	}
	shared_release(&header->snapshot_failed_ns, cause ? now : 0);
}

uint64_t registry_snapshot_request(const struct csidreg *reg)
{
	const struct file_header *header = reg->segment.header;
	const uint64_t requested = shared_acquire(&header->snapshots_requested);

	return requested == shared_load(&header->snapshots_served) ? 0 : requested;
}

void registry_answer_snapshot_request(struct csidreg *reg, uint64_t request, int result)
{
	/* Death before the second store leaves the request to the next daemon. */
	shared_store(&reg->segment.header->snapshot_error, (uint64_t)-result);
	shared_release(&reg->segment.header->snapshots_served, request);
}

int registry_watch(struct doorbell **bell, const struct csidreg *reg)
{
	return doorbell_open(bell, &reg->segment);
}

int registry_watch_fd(const struct doorbell *bell)
{
	return bell ? bell->watch_fd : -1;
}

void registry_watch_answer(const struct doorbell *bell)
{
	doorbell_answer(bell);
}

void registry_watch_close(struct doorbell *bell)
{
	doorbell_close(bell);
}
