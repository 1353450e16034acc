/* From the cells of a row to a connection that any registry with room would accept. */
#ifndef CSIDCTL_IMPORT_ROW_H
#define CSIDCTL_IMPORT_ROW_H

#include "sheet.h"

#include <csidreg/connection.h>

/* What lasts from row to row. Set `data_size` to the registry's, and zero the rest. */
struct row_reader {
	size_t data_size;
	bool exported; /* some data was as export writes it */
	uint64_t doubtful_line; /* the first with data that may have lost its leading zeros */
};

/* Fills all of `connection`. Its role is CSIDREG_ANY if the row gives none. */
bool row_parse(struct sheet *sheet, struct row_reader *reader,
	       struct csidreg_connection *connection);

#endif
