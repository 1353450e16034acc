/* What a replay found, for people and for scripts. */
#ifndef CSIDCTL_REPLAY_REPORT_H
#define CSIDCTL_REPLAY_REPORT_H

#include "capture/dissector.h"
#include "command.h"
#include "replay/story.h"

enum status print_report(const struct call *call, const struct story *story,
			 const struct dissector *dissector);

#endif
