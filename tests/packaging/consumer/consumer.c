/* Registers a connection, deletes its set and releases it. Both C and C++. */
#include <csidreg/csidreg.h>
#include <stdio.h>

static struct csidreg_options options;
static struct csidreg_connection connection;
static struct csidreg_cursor cursor;

int main(void)
{
	struct csidreg *reg = NULL;

	options.size = sizeof options;
	options.role = CSIDREG_PGW;
	options.owner = "consumer";
	connection.id = 7;
	connection.set_count = 1;

	if (csidreg_open(&reg, &options) != 0 ||
	    csidreg_key_parse("mme/192.0.2.1/7", &connection.sets[0]) != 0 ||
	    csidreg_register(reg, &connection) != 0 ||
	    csidreg_delete_sets(reg, connection.sets, 1) != 1 ||
	    csidreg_pending(reg, &cursor, &connection, 1) != 1 ||
	    csidreg_release(reg, &connection, 1) != 1) {
		fprintf(stderr, "failed: %s\n", csidreg_error());
		return 1;
	}
	csidreg_close(reg);
	return 0;
}
