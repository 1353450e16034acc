/* Finding a damaged file's layout, and making the private copy that is then mended. */
#include "upkeep/rescue.h"

#include "descriptor.h"
#include "segment/file.h"

#include <fcntl.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <unistd.h>

/* Stands for what is cut off. Zeros would pass for empty tables. */
#define UNREADABLE 0xff

static size_t bytes_of(const struct file_identity *identity, uint64_t planes)
{
	struct layout layout;

	layout_derive(&layout, &identity->geometry);
	return layout_bytes(&layout, planes);
}

/* A guess is right if it gives the file's very size, before or after growth. */
static bool guess_fits(struct file_identity *identity, struct csidreg_settings guess, size_t size)
{
	if (identity_make(identity, &guess) < 0)
		return false;

	const uint64_t capacity = identity->geometry.plane_capacity;

	for (uint64_t planes = 1; planes <= MAX_PLANES; planes++) {
		const uint64_t per_plane[] = { capacity, capacity / planes ?: 1 };

		for (size_t i = 0; i < sizeof per_plane / sizeof *per_plane; i++) {
			guess.capacity = per_plane[i];
			if (identity_make(identity, &guess) == 0 &&
			    bytes_of(identity, planes) == size)
				return true;
		}
	}
	return false;
}

/* Returns 1 if the file still has its identity, and 0 if a guess has to do. */
static int find_identity(struct file_header *header, size_t size, const char *path,
			 const struct csidreg_settings *guesses, size_t guess_count)
{
	const int result = identity_check(&header->identity, path);
	struct file_identity relabelled = header->identity;

	if (result == 0)
		return 1;
	if (identity_check(&header->spare_identity, path) == 0) {
		header->identity = header->spare_identity;
		return 1;
	}
	if (result == -EPROTONOSUPPORT)
		return identity_check(&header->identity, path);
	memcpy(relabelled.magic, FORMAT_MAGIC, sizeof relabelled.magic);
	relabelled.format = FORMAT_VERSION;
	relabelled.reserved = 0;
	if (identity_check(&relabelled, path) == 0) {
		header->identity = relabelled;
		return 1;
	}
	for (size_t i = 0; i < guess_count; i++)
		if (guess_fits(&header->identity, guesses[i], size))
			return 0;
	if (result == -EMEDIUMTYPE)
		return failf(EMEDIUMTYPE, "%s is not a registry, or has lost its header", path);
	return failf(EUCLEAN, "%s is damaged: its header is corrupt, and its sizes unknown", path);
}

/* Of the old header it keeps only what the contents refer to. */
static struct file_header fresh_header(const struct file_header *old, size_t size, bool trusted)
{
	struct file_header header = { .identity = old->identity, .planes = 1 };

	if (trusted) {
		header.planes = old->planes - 1 < MAX_PLANES ? old->planes : 1;
		header.journal_cursor = old->journal_cursor;
		header.csid_clock = old->csid_clock;
		header.event_logged = old->event_logged;
	}
	while (header.planes < MAX_PLANES && bytes_of(&header.identity, header.planes + 1) <= size)
		header.planes++;
	return header;
}

static int make_private(struct csidreg **reg, const char *path, const struct file_header *header)
{
	const struct csidreg_options options = { .size = sizeof options,
						 .path = path,
						 .flags = CSIDREG_OPEN_LAZY };
	const int fd = ABOVE_STDIO(memfd_create("csidreg", MFD_CLOEXEC));

	if (fd >= 0 && ftruncate(fd, (off_t)bytes_of(&header->identity, header->planes)) == 0 &&
	    pwrite(fd, header, sizeof *header, 0) == sizeof *header)
		return handle_adopt(reg, fd, &options);

	const int result = fail_errno("cannot make a private copy of", path);

	if (fd >= 0)
		close(fd);
	return result;
}

int rescue_make_scratch(struct csidreg **reg, const char *path,
			const struct csidreg_settings *settings)
{
	struct file_header header = { .planes = 1 };

	*reg = NULL;
	return identity_make(&header.identity, settings) ?: make_private(reg, path, &header);
}

/* All but the header and the attachments. A page that cannot be read counts as damaged. */
static void copy_contents(const struct segment *copy, int fd)
{
	const size_t end = layout_bytes(&copy->layout, copy->planes);

	for (size_t at = copy->layout.directories[SETS].heads; at < end;) {
		const ssize_t got = pread(fd, copy->base + at, end - at, (off_t)at);
		const size_t gap = got ? MIN(end - at, HEADER_BYTES - at % HEADER_BYTES) : end - at;

		if (got <= 0)
			memset(copy->base + at, UNREADABLE, gap);
		at += got > 0 ? (size_t)got : gap;
	}
}

int rescue_begin(struct rescue *rescue, int fd, const char *path,
		 const struct csidreg_settings *guesses, size_t guess_count)
{
	struct file_header old = { 0 };
	struct stat status;

	*rescue = (struct rescue){ 0 };
	if (fstat(fd, &status) < 0 || pread(fd, &old, sizeof old, 0) < 0)
		return fail_errno("cannot read", path);

	const int known = find_identity(&old, (size_t)status.st_size, path, guesses, guess_count);

	if (known < 0)
		return known;

	const struct file_header header = fresh_header(&old, (size_t)status.st_size, known);
	const int result = make_private(&rescue->reg, path, &header);

	if (!rescue->reg)
		return result;
	rescue->hash_known = known;
	copy_contents(&rescue->reg->segment, fd);
	rescue_directories(rescue);
	rescue_csids(rescue);
	rescue_journal(rescue);
	return rescue_records(rescue);
}

void rescue_end(struct rescue *rescue)
{
	csidreg_close(rescue->reg);
	free(rescue->doubtful);
	free(rescue->incomplete);
	*rescue = (struct rescue){ 0 };
}

static int open_for_reading(struct csidreg **reg, const struct csidreg *copy,
			    enum csidreg_node_type role)
{
	const struct csidreg_options options = {
		.size = sizeof options,
		.path = copy->segment.path,
		.role = role,
		.flags = CSIDREG_OPEN_READ_ONLY | CSIDREG_OPEN_LAZY,
	};
	const int fd = fcntl(copy->segment.fd, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);

	return fd < 0 ? fail_errno("cannot open", options.path) : handle_adopt(reg, fd, &options);
}

int csidreg_rescue(struct csidreg **reg, const struct csidreg_options *options,
		   struct csidreg_rescue_report *report)
{
	const struct csidreg_settings defaults = { 0 };
	struct csidreg_options own;
	struct rescue rescue;
	int result = options_copy(&own, sizeof own, options);

	*reg = NULL;
	if (result < 0)
		return result;

	const char *path = own.path ?: csidreg_default_path();
	const int fd = file_open(path, false);

	if (fd < 0)
		return fd;
	result = rescue_begin(&rescue, fd, path, &defaults, 1);
	if (result == 0 && rescue.reg)
		result = open_for_reading(reg, rescue.reg, own.role);
	*report = rescue.report;
	rescue_end(&rescue);
	close(fd);
	return result;
}
