/* The subcommands. main.c lists them. */
#ifndef CSIDCTL_COMMANDS_H
#define CSIDCTL_COMMANDS_H

#include "command.h"

extern const struct command add_command;
extern const struct command allocate_command;
extern const struct command check_command;
extern const struct command csids_command;
extern const struct command decode_command;
extern const struct command delete_set_command;
extern const struct command events_command;
extern const struct command export_command;
extern const struct command fail_host_command;
extern const struct command fail_owner_command;
extern const struct command get_command;
extern const struct command grow_command;
extern const struct command hosts_command;
extern const struct command import_command;
extern const struct command members_command;
extern const struct command metrics_command;
extern const struct command notices_command;
extern const struct command owners_command;
extern const struct command pending_command;
extern const struct command receive_command;
extern const struct command release_command;
extern const struct command remove_command;
extern const struct command replay_command;
extern const struct command retire_command;
extern const struct command sets_command;
extern const struct command snapshot_command;
extern const struct command status_command;
extern const struct command top_command;
extern const struct command update_command;

#endif
