/*
 * The text forms that csidctl, the logs and the manual use.
 *
 * A parser takes the whole of its text, and fails with -EINVAL and a message that quotes the bad
 * part. A formatter writes at most `size` bytes, the NUL included, and returns `text`. Names are
 * static, and a value that has none is "unknown".
 */
#ifndef CSIDREG_TEXT_H
#define CSIDREG_TEXT_H

#include <csidreg/deletion.h>

CSIDREG_BEGIN_DECLS

/* Room for any key or node-ID, and for any id. */
#define CSIDREG_KEY_TEXT_SIZE 64
#define CSIDREG_ID_TEXT_SIZE 19

/* mme, sgw, pgw, epdg, twan, upf or any, in any letter case; also sgw-c pgw-c smf sgw-u pgw-u. */
CSIDREG_API int csidreg_node_type_parse(const char *text, enum csidreg_node_type *type);
CSIDREG_API const char *csidreg_node_type_name(enum csidreg_node_type type);

/*
 * An FQ-CSID is TYPE/NODE-ID/CSID, as in mme/192.0.2.1/7. With a star for the CSID it is all of
 * that node's. A neighbour is TYPE@ADDRESS, as in sgw@2001:db8::2.
 */
CSIDREG_API int csidreg_key_parse(const char *text, struct csidreg_key *key);
CSIDREG_API char *csidreg_key_format(const struct csidreg_key *key, char *text, size_t size);

/* An IPv4 or IPv6 address, or MCC-MNC-ID as in 262-01-17. These use only id_type and node_id. */
CSIDREG_API int csidreg_node_id_parse(const char *text, struct csidreg_key *key);
CSIDREG_API char *csidreg_node_id_format(const struct csidreg_key *key, char *text, size_t size);

/* A connection's id: decimal, or hexadecimal after 0x, which is also how it is written. */
CSIDREG_API int csidreg_id_parse(const char *text, uint64_t *id);
CSIDREG_API char *csidreg_id_format(uint64_t id, char *text, size_t size);

/*
 * Reads bytes and returns how many. They may be run together or apart by white space, colons,
 * commas or hyphens, follow 0x or \x, or be a C array, a list in brackets, Python's bytes, or a
 * dump with offsets (Wireshark, tcpdump -x, xxd, hexdump, od, gdb). The words of the last three
 * are read as little-endian. -EMSGSIZE: there are more than `room`.
 */
CSIDREG_API int csidreg_hex_parse(const char *text, void *bytes, size_t room);

/* Two lower-case digits a byte, so all of it takes a `size` of 2 * count + 1. */
CSIDREG_API char *csidreg_hex_format(const void *bytes, size_t count, char *text, size_t size);

/* Returns 0 if the name is fit for an owner: [A-Za-z0-9][A-Za-z0-9._-]{0,62}. */
CSIDREG_API int csidreg_owner_check(const char *name);

/* gtpv2, pfcp or pmip, in any letter case. CSIDREG_NO_PROTOCOL is named "none". */
CSIDREG_API int csidreg_protocol_parse(const char *text, enum csidreg_protocol *protocol);
CSIDREG_API const char *csidreg_protocol_name(enum csidreg_protocol protocol);

/* requested, peer-failure, peer-restart, path-failure, owner-failure, csid-failure */
CSIDREG_API const char *csidreg_cause_name(enum csidreg_cause cause);

/* absent, live, pending */
CSIDREG_API const char *csidreg_state_name(enum csidreg_state state);

/* none, waiting, taken */
CSIDREG_API const char *csidreg_notice_state_name(enum csidreg_notice_state state);

CSIDREG_END_DECLS

#endif
