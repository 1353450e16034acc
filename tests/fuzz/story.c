/* csidctl replay's story, and the procedures on each node's registry. An input is a capture. */
#include "replay/story.h"
#include "capture/dissector.h"
#include "capture/reader.h"
#include "require.h"

/* What the story says that a node has, its registry has. */
static void check_counts(const struct story *story)
{
	for (const struct node *node = STAILQ_FIRST(&story->nodes); node;
	     node = STAILQ_NEXT(node, link)) {
		struct csidreg *reg = sandbox_handle(node->sandbox);
		struct csidreg_status status;

		require(node->key.node_type != CSIDREG_ANY);
		require(!reg || (csidreg_status(reg, &status) == 0 && !status.pending &&
				 status.connections == node->connections));
	}
	for (const struct pdn *pdn = TAILQ_FIRST(&story->live); pdn; pdn = TAILQ_NEXT(pdn, link)) {
		bool is_held = false;

		FOR_EACH_END (end, pdn)
			is_held |= end->hold == HOLDS;
		require(is_held);
	}
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	FILE *stream = fmemopen((void *)data, size, "r");
	struct reader *reader = reader_new(stream);
	struct dissector *dissector = dissector_new();
	struct story *story = story_new(true);
	struct frame frame;
	struct payload payload;

	while (reader_next(reader, &frame) == READ_ON)
		if (dissect(dissector, &frame, &payload) == SIGNALLING)
			require(story_add(story, &payload) == STATUS_DONE);
	require(story_finish(story) == STATUS_DONE);
	check_counts(story);
	story_free(story);
	dissector_free(dissector);
	reader_free(reader);
	fclose(stream);
	return 0;
}
