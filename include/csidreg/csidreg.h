/*
 * libcsidreg: a registry of PDN connections and their FQ-CSIDs, shared by the processes of one
 * host. This header includes the whole API. These rules hold for all of it.
 *
 * Results. A function returns 0 or a count on success and a negative errno on failure. A failure
 * changes nothing (-ESTALE excepted), and csidreg_error() then names the cause. Besides the errors
 * that it lists, any function that takes a handle may return:
 *
 *   -EINVAL    an argument is out of range, or the call needs a role and the handle has none
 *   -EROFS     the call writes and the handle is read-only
 *   -ESTALE    the registry file was removed or replaced: reopen, and repeat the call, which
 *              may or may not have taken effect
 *   -ECHILD    the handle was opened before fork(): close it and open another
 *   -EUCLEAN   the registry is damaged
 *   -ENOMEM    out of memory (never from the calls in connection.h)
 *
 * Threads. Any calls on one handle may overlap, except csidreg_close() and csidreg_set_origin(). A
 * listing or a cursor belongs to one thread at a time.
 *
 * Memory. The caller owns every buffer. An option struct starts with its size: zero it, then set
 * `size` to its sizeof. Zero the `reserved` fields of the value structs that you pass in.
 */
#ifndef CSIDREG_CSIDREG_H
#define CSIDREG_CSIDREG_H

#include <csidreg/admin.h>
#include <csidreg/agent.h>
#include <csidreg/cluster.h>
#include <csidreg/connection.h>
#include <csidreg/deletion.h>
#include <csidreg/handle.h>
#include <csidreg/key.h>
#include <csidreg/listing.h>
#include <csidreg/neighbour.h>
#include <csidreg/owner.h>
#include <csidreg/procedures.h>
#include <csidreg/text.h>
#include <csidreg/wire.h>

#endif
