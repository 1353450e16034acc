/* From the cells of a row to a connection that any registry with room would accept. */
#ifndef CSIDCTL_IMPORT_ROW_H
#define CSIDCTL_IMPORT_ROW_H

#include "sheet.h"

#include <csidreg/connection.h>

/* Fills all of `connection`. Its role is CSIDREG_ANY if the row gives none. */
bool row_parse(struct sheet *sheet, size_t data_size, struct csidreg_connection *connection);

#endif
