/* The FQ-CSID IE: TS 29.274 8.62, TS 29.244 8.2.43, and PMIPv6's vendor option. */
#include "error.h"
#include "wire/ie.h"

/* Vendor 10415 (3GPP) and its sub-type 5. An octet of flags follows, and then the value. */
static const uint8_t pmip_prefix[] = { 0x00, 0x00, 0x28, 0xaf, 5 };

#define PMIP_VALUE_OFFSET (sizeof pmip_prefix + 1)
#define PMIP_MORE_FRAGMENTS 0x01

static size_t node_id_size(uint8_t id_type)
{
	return id_type == CSIDREG_ID_IPV6 ? 16 : 4;
}

static int reserved_id_type(uint8_t id_type)
{
	return failf(EAFNOSUPPORT,
		     "an FQ-CSID has the reserved node-ID type %u; 0 to 2 are defined", id_type);
}

struct csidreg_key csidreg_fqcsid_key(const struct csidreg_fqcsid *fqcsid, size_t index)
{
	return csidreg_key_fqcsid(fqcsid->node_type, fqcsid->id_type, fqcsid->node_id,
				  index < CSIDREG_MAX_CSIDS ? fqcsid->csids[index] : 0);
}

struct csidreg_fqcsid csidreg_fqcsid_from_key(const struct csidreg_key *key)
{
	struct csidreg_fqcsid fqcsid = {
		.node_type = key->node_type,
		.id_type = key->id_type,
		.count = 1,
		.csids = { key->csid },
	};

	memcpy(fqcsid.node_id, key->node_id, node_id_size(key->id_type));
	return fqcsid;
}

bool pmip_is_fqcsid(const struct ie *ie)
{
	return ie->length >= sizeof pmip_prefix &&
	       !memcmp(ie->value, pmip_prefix, sizeof pmip_prefix);
}

bool fqcsid_continues(enum csidreg_protocol protocol, const struct ie *ie)
{
	return protocol == CSIDREG_PMIP && ie->length >= PMIP_VALUE_OFFSET &&
	       (ie->value[sizeof pmip_prefix] & PMIP_MORE_FRAGMENTS);
}

/* Reads what all protocols share, and returns its size. */
static int read_value(const uint8_t *value, size_t length, struct csidreg_fqcsid *fqcsid)
{
	if (!length)
		return fail(EMSGSIZE, "an FQ-CSID is too short: it is empty");

	const uint8_t id_type = value[0] >> 4;
	const uint8_t count = value[0] & 0x0f;
	const size_t first_csid = 1 + node_id_size(id_type);
	const size_t size = first_csid + 2 * (size_t)count;

	if (id_type > CSIDREG_ID_PLMN)
		return reserved_id_type(id_type);
	if (length < size)
		return failf(EMSGSIZE,
			     "an FQ-CSID is too short: it has %zu bytes, and its node-ID and %u "
			     "CSID%s need %zu",
			     length, count, count == 1 ? "" : "s", size);
	fqcsid->id_type = id_type;
	fqcsid->count = count;
	memcpy(fqcsid->node_id, value + 1, node_id_size(id_type));
	for (size_t i = 0; i < count; i++)
		fqcsid->csids[i] = load_be16(value + first_csid + 2 * i);
	return (int)size;
}

static int read_pfcp_value(const struct ie *ie, struct csidreg_fqcsid *fqcsid)
{
	if (!ie->length) {
		fqcsid->form = CSIDREG_FQCSID_REMOVE_ALL;
		return 0;
	}

	const int size = read_value(ie->value, ie->length, fqcsid);

	if (size < 0)
		return size;

	const bool blank = load_be(ie->value, 5) == 0;

	fqcsid->has_node_type = ie->length > (size_t)size;
	if (!fqcsid->has_node_type) {
		fqcsid->form = blank ? CSIDREG_FQCSID_IGNORED : CSIDREG_FQCSID_SETS;
		return 0;
	}

	/* PFCP's Node Types are in the order of ours, and start at 0. */
	const unsigned type = CSIDREG_MME + (ie->value[size] & 0x0fU);

	if (type > CSIDREG_UPF) {
		fqcsid->form = CSIDREG_FQCSID_IGNORED;
		return 0;
	}
	fqcsid->node_type = (uint8_t)type;
	fqcsid->form = blank ? CSIDREG_FQCSID_REMOVE : CSIDREG_FQCSID_SETS;
	return 0;
}

int fqcsid_read(enum csidreg_protocol protocol, const struct ie *ie, struct csidreg_fqcsid *fqcsid)
{
	const size_t offset = protocol == CSIDREG_PMIP ? PMIP_VALUE_OFFSET : 0;

	*fqcsid = (struct csidreg_fqcsid){ .instance = ie->instance };
	if (protocol == CSIDREG_PFCP)
		return read_pfcp_value(ie, fqcsid);
	if (fqcsid_continues(protocol, ie)) {
		fqcsid->form = CSIDREG_FQCSID_IGNORED;
		return 0;
	}
	if (ie->length < offset)
		return read_value(NULL, 0, fqcsid);

	const int size = read_value(ie->value + offset, ie->length - offset, fqcsid);

	return size < 0 ? size : 0;
}

int csidreg_fqcsid_decode(enum csidreg_protocol protocol, const void *bytes, size_t size,
			  struct csidreg_fqcsid *fqcsid)
{
	struct ie ie;
	int result = check_protocol(protocol);

	if (result < 0)
		return result;

	const size_t ie_size = ie_read(protocol, bytes, size, &ie);

	if (!ie_size)
		return failf(EMSGSIZE, "the IE is too short: it is cut off after %zu bytes", size);
	if (!ie_is_fqcsid(protocol, &ie))
		return failf(EBADMSG, "this IE of type %u is no FQ-CSID, which has type %u%s",
			     ie.type, fqcsid_ie_type(protocol),
			     protocol == CSIDREG_PMIP ? ", vendor 10415 and sub-type 5" : "");
	result = fqcsid_read(protocol, &ie, fqcsid);
	return result < 0 ? result : (int)ie_size;
}

static int check_encodable(enum csidreg_protocol protocol, const struct csidreg_fqcsid *fqcsid)
{
	if (fqcsid->form > CSIDREG_FQCSID_REMOVE_ALL)
		return failf(EINVAL, "an FQ-CSID of form %u cannot be encoded", fqcsid->form);
	if (fqcsid->node_type >= CSIDREG_NODE_TYPES)
		return failf(EINVAL, "%u is no node type", fqcsid->node_type);
	if (fqcsid->form != CSIDREG_FQCSID_SETS && protocol != CSIDREG_PFCP)
		return fail(EINVAL, "only PFCP can remove an FQ-CSID");
	if (fqcsid->form == CSIDREG_FQCSID_REMOVE && fqcsid->node_type == CSIDREG_ANY)
		return fail(EINVAL, "removing one FQ-CSID needs its node type");
	if (fqcsid->form != CSIDREG_FQCSID_SETS)
		return 0;
	if (fqcsid->id_type > CSIDREG_ID_PLMN)
		return reserved_id_type(fqcsid->id_type);
	if (fqcsid->count < 1 || fqcsid->count > CSIDREG_MAX_CSIDS)
		return failf(EINVAL, "an FQ-CSID holds 1 to 15 CSIDs, not %u", fqcsid->count);
	if (fqcsid->instance > 15)
		return failf(EINVAL, "instances go up to 15, not %u", fqcsid->instance);
	return 0;
}

static void write_value(struct writer *out, const struct csidreg_fqcsid *fqcsid)
{
	if (fqcsid->form == CSIDREG_FQCSID_REMOVE) {
		put_be(out, 0, 5);
		return;
	}
	put_be(out, (uint8_t)(fqcsid->id_type << 4 | fqcsid->count), 1);
	put_bytes(out, fqcsid->node_id, node_id_size(fqcsid->id_type));
	for (size_t i = 0; i < fqcsid->count; i++)
		put_be(out, fqcsid->csids[i], 2);
}

int fqcsid_write(struct writer *out, enum csidreg_protocol protocol,
		 const struct csidreg_fqcsid *fqcsid)
{
	uint8_t bytes[CSIDREG_MAX_FQCSID_SIZE];
	struct writer value = { bytes, sizeof bytes, 0 };
	const int result = check_encodable(protocol, fqcsid);

	if (result < 0)
		return result;
	if (protocol == CSIDREG_PMIP) {
		put_bytes(&value, pmip_prefix, sizeof pmip_prefix);
		put_be(&value, 0, 1);
	}
	if (fqcsid->form != CSIDREG_FQCSID_REMOVE_ALL) {
		write_value(&value, fqcsid);
		if (protocol == CSIDREG_PFCP && fqcsid->node_type != CSIDREG_ANY)
			put_be(&value, fqcsid->node_type - CSIDREG_MME, 1);
	}
	ie_begin(out, protocol, fqcsid_ie_type(protocol), fqcsid->instance, value.size);
	put_bytes(out, bytes, value.size);
	return 0;
}

int csidreg_fqcsid_encode(enum csidreg_protocol protocol, const struct csidreg_fqcsid *fqcsid,
			  void *buffer, size_t room)
{
	struct writer out = { buffer, room, 0 };
	int result = check_protocol(protocol);

	if (result == 0)
		result = fqcsid_write(&out, protocol, fqcsid);
	return result < 0 ? result : writer_result(&out);
}
