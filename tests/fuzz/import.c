/* The reader of csidctl import: a file gives rows that are fit to register, or a reason why not. */
#include "../../tools/csidctl/import/row.h"

#include <csidreg/csidreg.h>
#include <stdlib.h>
#include <string.h>

static bool is_fit(const struct csidreg_connection *connection)
{
	for (size_t i = 0; i < connection->set_count; i++)
		if (connection->sets[i].kind == CSIDREG_KEY_NODE)
			return false;
	return connection->role < CSIDREG_NODE_TYPES && connection->set_count <= CSIDREG_MAX_SETS &&
	       (!connection->owner[0] || csidreg_owner_check(connection->owner) == 0);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static struct sheet sheet;
	struct csidreg_connection connection;
	struct row_reader reader = { .data_size = 32 };
	struct problem problem = { 0 };
	FILE *file = fmemopen((void *)data, size, "r");

	if (!file)
		return 0;
	memset(&sheet, 0, sizeof sheet);

	bool sound = sheet_open(&sheet, file, &problem);

	while (sound && sheet_next(&sheet)) {
		sound = row_parse(&sheet, &reader, &connection);
		if (sound && !is_fit(&connection))
			abort();
	}
	if (!problem.text[0] && (!sound || sheet.lines.bytes_read != size))
		abort();
	sheet_close(&sheet);
	fclose(file);
	return 0;
}
