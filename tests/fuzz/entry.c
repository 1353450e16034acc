/* What csidsyncd reads from etcd: an entry of the log, and the same bytes as a manifest. */
#include "cluster/entry.h"

#include "cluster/manifest.h"
#include "require.h"
#include "service/problem.h"

#include <stdlib.h>
#include <string.h>

/* Whatever is accepted can be written, and then reads the same. */
static void check_round_trip(const struct log_entry *entry)
{
	json_t *first = entry_json(entry);
	char *text = json_dumps(first, JSON_COMPACT);
	struct log_entry again;

	require(text && entry_parse(text, strlen(text), &again) == 0);

	json_t *second = entry_json(&again);

	require(json_equal(first, second) && again.set_count == entry->set_count);
	for (size_t i = 0; i < again.set_count; i++)
		require(csidreg_key_compare(&again.sets[i], &entry->sets[i]) == 0);
	json_decref(first);
	json_decref(second);
	free(again.sets);
	free(text);
}

static void read_as_manifest(json_t *manifest)
{
	struct csidreg_neighbour neighbour;
	struct csidreg_key *keys;
	const int count = manifest_csids(manifest, CSIDREG_PGW, &keys);
	json_t *neighbours = manifest_part(manifest, CSIDREG_PGW, "neighbours"), *facts;
	const char *key;

	require(count >= 0 && manifest_subtract(manifest, CSIDREG_PGW, keys, (size_t)count) == 0);
	json_object_foreach (neighbours, key, facts)
		require(!neighbour_from_json(key, facts, &neighbour) ||
			neighbour.key.kind == CSIDREG_KEY_NEIGHBOUR);
	free(keys);
	json_decref(manifest);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct log_entry entry;

	problem_format("%s", "");
	if (entry_parse((const char *)data, size, &entry) == 0)
		check_round_trip(&entry);
	else
		require(problem_text()[0] && !entry.sets);
	free(entry.sets);
	read_as_manifest(document_parse((const char *)data, size));
	return 0;
}
