/* csidctl: inspects and changes a registry, through the public API only. */
#include "commands.h"
#include "memory.h"

#include <fcntl.h>
#include <jansson.h>
#include <unistd.h>

/* The first is the default. */
/* clang-format off */
const struct command *const commands[] = {
	&status_command,
	&top_command,
	&add_command,
	&update_command,
	&remove_command,
	&get_command,
	&sets_command,
	&members_command,
	&delete_set_command,
	&pending_command,
	&release_command,
	&owners_command,
	&fail_owner_command,
	&allocate_command,
	&csids_command,
	&retire_command,
	&events_command,
	&notices_command,
	&hosts_command,
	&fail_host_command,
	&export_command,
	&import_command,
	&decode_command,
	&receive_command,
	&replay_command,
	&check_command,
	&grow_command,
	&snapshot_command,
	&metrics_command,
	NULL,
};
/* clang-format on */

/* Otherwise the registry could get a closed stream's number, and be printed into. */
static void occupy_standard_streams(void)
{
	for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
		if (fcntl(fd, F_GETFD) < 0 && open("/dev/null", O_RDONLY) != fd)
			_exit(STATUS_REFUSED);
}

int main(int argc, char *argv[])
{
	struct call call = { 0 };

	occupy_standard_streams();
	json_set_alloc_funcs(allocate, free);

	enum status status = call_parse(&call, argc, argv);

	if (status == STATUS_DONE && call.command)
		status = call.command->run(&call);
	call_free(&call);

	const enum status written = flush_output();

	return (int)(status ? status : written);
}
