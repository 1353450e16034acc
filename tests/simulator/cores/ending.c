#include "cores/ending.h"

#include "cores/worker.h"
#include "judge/judge.h"
#include "stage/ladder.h"

void session_end(struct session *session, enum ending ending)
{
	struct node *node = session->node;

	if (!is_alive(session))
		return;
	if (node->by_bearer[session->connection->bearer] == session)
		node->by_bearer[session->connection->bearer] = NULL;
	if (ending == DROPPED || ending == REPLACED)
		ladder_note(node, session->connection,
			    ending == DROPPED ? "drops its session" : "replaces its session");
	judge_ending(session, ending);
	if (ending == DROPPED || (ending == SIGNALLED && node->quirks & ALWAYS_FORGETS))
		worker_forget(session->worker, session->id);
}
