/* What a replay found, for people and for scripts. `list` adds each deleted connection. */
#ifndef CSIDCTL_REPLAY_REPORT_H
#define CSIDCTL_REPLAY_REPORT_H

#include "capture/dissector.h"
#include "player.h"

void report_text(const struct trace *trace, const struct result *result, const struct dissector *dissector, bool list);
void report_json(const struct trace *trace, const struct result *result, const struct dissector *dissector, bool list);

#endif
