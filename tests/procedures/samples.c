/* One Sx session of a running gateway, none of whose FQ-CSIDs has a Node Type. */
#include "procedures/scene.h"
#include "support/process.h"

#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define AT_CONTROL "pgw@10.4.8.80 "
#define AT_USER "upf@10.4.8.140 "

TestSuite(samples, .fini = scene_end);

static struct csidreg_bytes frame(int number)
{
	char *text = read_file(sample_path("vectors.tsv"), NULL);
	struct csidreg_bytes bytes = { 0 };
	char source[64];

	snprintf(source, sizeof source, "spgwc_pfcp.pcap frame %d\t", number);
	for (char *rest = text, *row; (row = strsep(&rest, "\n"));) {
		if (!strstr(row, source) || !strstr(row, "\tmessage\t"))
			continue;
		row = strstr(row, "\tmessage\t") + strlen("\tmessage\t");
		bytes = from_hex(strsep(&row, "\t"));
	}
	free(text);
	cr_assert_not_null(bytes.data);
	return bytes;
}

static int delete_elsewhere(const struct csidreg_key *key)
{
	const struct csidreg_options options = { .size = sizeof options,
						 .path = registry_path(),
						 .role = CSIDREG_UPF };
	const pid_t child = fork_child();
	struct csidreg *reg;

	if (child == 0)
		_exit(csidreg_open(&reg, &options) < 0 ? 99 : csidreg_delete_sets(reg, key, 1));
	return wait_child(child);
}

Test(samples, deleting_a_decoded_fqcsid_from_another_process_hands_the_session_to_its_owner)
{
	const struct csidreg_message request = decode_bytes(CSIDREG_PFCP, frame(29), 1);
	struct csidreg_connection session = { .id = request.sender.id }, pending;
	struct csidreg_cursor cursor = { { 0 } };
	struct csidreg_fqcsid fqcsid;

	act_as(UPF_1);
	for (uint64_t at = 0; csidreg_message_fqcsid(&request, &at, &fqcsid);)
		session.sets[session.set_count++] = csidreg_fqcsid_key(&fqcsid, 0);
	assert_result(csidreg_register(scene.reg, &session), 0);
	assert_words(sets_of(0xc0ffee5), "any/10.4.8.80/1 any/10.0.7.101/1");

	struct pollfd wake = { csidreg_fd(scene.reg), POLLIN };

	assert_result(release_all(), 0);
	assert_result(poll(&wake, 1, 0), 0);
	assert_result(delete_elsewhere(&session.sets[1]), 1);
	assert_result(poll(&wake, 1, 30000), 1);
	assert_result(csidreg_pending(scene.reg, &cursor, &pending, 1), 1);
	cr_assert_eq(pending.id, 0xc0ffee5);
	assert_result(csidreg_release(scene.reg, &pending, 1), 1);
	assert_text(sets_of(0xc0ffee5), "absent");
}

Test(samples, the_user_plane_takes_fillers_for_nothing)
{
	const struct csidreg_bytes establishment = frame(29);

	act_as("upf/10.4.8.140/1");
	assert_result(deliver_bytes(AT_CONTROL, CSIDREG_PFCP, establishment), 0);
	assert_list(reply, "upf/10.4.8.140/1");
	assert_result(deliver_bytes(AT_CONTROL, CSIDREG_PFCP, frame(56)), 0);
	assert_stored("any/10.4.8.80/2 any/10.0.7.101/1 upf/10.4.8.140/1 " AT_CONTROL);
}

Test(samples, the_control_plane_takes_an_fqcsid_from_a_modification_response)
{
	const struct csidreg_bytes established = frame(55);

	act_as("pgw/10.4.8.80/1");
	assert_result(deliver_bytes(AT_USER, CSIDREG_PFCP, established), 0);
	assert_stored("pgw/10.4.8.80/1 upf/10.4.8.140/1 " AT_USER);
	assert_result(deliver_bytes(AT_USER, CSIDREG_PFCP, frame(57)), 0);
	assert_stored("pgw/10.4.8.80/1 upf/10.4.8.140/2 " AT_USER);
}
