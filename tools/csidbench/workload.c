#include "workload.h"

#include <string.h>

/* The id and the data follow from the serial number. */
struct model_entry {
	uint64_t serial;
	uint16_t csids[FAMILIES];
};

void model_init(struct model *model, const struct shape *shape)
{
	*model = (struct model){
		.shape = *shape,
		.live = allocate(shape->connections, sizeof(*model->live)),
	};
}

void model_free(struct model *model)
{
	free(model->live);
	model->live = NULL;
}

uint32_t model_sets(const struct model *model, enum family family)
{
	static const uint32_t standard[FAMILIES] = { 64, 256, 1024 };

	if (family == FAMILY_SMALL && model->shape.small_sets)
		return model->shape.small_sets;
	return standard[family];
}

static uint64_t draw(struct model *model, uint64_t bound)
{
	return scramble(++model->draws * UINT64_C(0x9e3779b97f4a7c15)) % bound;
}

static void describe(const struct model *model, const struct model_entry *entry,
		     struct record *record)
{
	record->id = model->shape.sequential_ids ? entry->serial : scramble(entry->serial);
	memcpy(record->value.csids, entry->csids, sizeof(entry->csids));
	record->value.unused = 0;
	for (uint64_t word = 0; word < DATA_WORDS; word++)
		record->value.data[word] = scramble(~entry->serial - (word << 48));
}

static struct model_entry *add_entry(struct model *model)
{
	struct model_entry *entry = &model->live[model->count++];

	entry->serial = ++model->last_serial;
	for (enum family family = 0; family < FAMILIES; family++)
		entry->csids[family] = (uint16_t)draw(model, model_sets(model, family));
	if (model->huge_count * 100 < model->count * model->shape.huge_percent) {
		entry->csids[FAMILY_LARGE] = HUGE_CSID;
		model->huge_count++;
	}
	return entry;
}

static void remove_entry(struct model *model, struct model_entry *entry)
{
	model->huge_count -= entry->csids[FAMILY_LARGE] == HUGE_CSID;
	*entry = model->live[--model->count];
}

static void move_entry(struct model *model, struct model_entry *entry)
{
	const uint32_t sets = model_sets(model, FAMILY_UPDATED);
	uint16_t *csid = &entry->csids[FAMILY_UPDATED];

	*csid = (uint16_t)((*csid + 1U + draw(model, sets - 1)) % sets);
}

void model_request(struct model *model, enum action action, struct request *request)
{
	struct model_entry *entry =
		action == REGISTER ? add_entry(model) : &model->live[draw(model, model->count)];

	if (action == UPDATE)
		move_entry(model, entry);
	describe(model, entry, &request->record);
	request->action = action;
	request->expected = value_digest(request->record.id, &request->record.value);
	if (action == UNREGISTER) {
		remove_entry(model, entry);
		request->expected = ABSENT;
	}
}

struct request *model_mix(struct model *model, size_t count)
{
	struct request *requests = allocate(count, sizeof(*requests));
	const uint64_t level = model->count;

	for (size_t i = 0; i < count; i++) {
		const uint64_t percent = draw(model, 100);
		const enum action turnover = model->count < level ? REGISTER : UNREGISTER;
		const enum action write = percent < 70 ? UPDATE : turnover;

		model_request(model, percent < 50 ? LOOKUP : write, &requests[i]);
	}
	return requests;
}

struct tally *model_tallies(const struct model *model, enum family family)
{
	struct tally *tallies = allocate(CSIDS, sizeof(*tallies));
	struct record record;

	for (uint64_t i = 0; i < model->count; i++) {
		describe(model, &model->live[i], &record);
		tally_add(&tallies[record.value.csids[family]],
			  value_digest(record.id, &record.value));
	}
	return tallies;
}

void model_delete(struct model *model, enum family family, uint16_t first, uint16_t last)
{
	for (uint64_t i = model->count; i-- > 0;) {
		const uint16_t csid = model->live[i].csids[family];

		if (csid >= first && csid <= last)
			remove_entry(model, &model->live[i]);
	}
}
