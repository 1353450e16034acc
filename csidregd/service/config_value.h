/* What the text after a key's equals sign means: quotes, comments, and what only a shell knows. */
#ifndef SERVICE_CONFIG_VALUE_H
#define SERVICE_CONFIG_VALUE_H

#include "service/setting.h"

/* `value` has room for `text`. Refuses what could be meant in two ways. */
int config_value(const struct setting *setting, const char *text, char *value);

#endif
