#include "replay/skipped.h"

#include "output/format.h"
#include "output/json.h"
#include "output/output.h"

#include <bsd/string.h>

#define COUNT(number) grouped_number(number).text, plural(number)

/* clang-format off */
static const struct {
	const char *member, *words;
} reasons[LAYERS] = {
	[FOREIGN_LINK]     = { "link_type",        "of another link type" },
	[NOT_IP]           = { "not_ip",           "not IP" },
	[NOT_UDP]          = { "other_protocol",   "of other protocols" },
	[OTHER_PORT]       = { "other_port",       "on other UDP ports" },
	[OTHER_VERSION]    = { "other_version",    "of GTPv1 or the like" },
	[IPSEC]            = { "ipsec",            "in IPsec" },
	[CUT_SHORT]        = { "cut_short",        "cut short" },
	[BAD_HEADER]       = { "bad_header",       "with a bad header" },
	[FRAGMENT_MISSING] = { "fragment_missing", "with a fragment missing" },
	[DUPLICATE]        = { "duplicate",        "captured twice" },
};
/* clang-format on */

void print_skipped(const struct dissector *dissector)
{
	const uint64_t skipped = dissector->frames - dissector->frames_by_end[SIGNALLING];
	char text[LAYERS * 64] = "", item[96];

	for (enum layer end = FOREIGN_LINK; end < LAYERS; end++) {
		if (!dissector->frames_by_end[end])
			continue;
		snprintf(item, sizeof item, "%s%s %s", *text ? ", " : ": ",
			 grouped_number(dissector->frames_by_end[end]).text, reasons[end].words);
		strlcat(text, item, sizeof text);
	}
	print_field("Frames", "%s (%s skipped%s)", grouped_number(dissector->frames).text,
		    grouped_number(skipped).text, text);
}

json_t *skipped_json(const struct dissector *dissector)
{
	json_t *json = json_object();

	for (enum layer end = FOREIGN_LINK; end < LAYERS; end++)
		json_object_set_new(json, reasons[end].member,
				    count_json(dissector->frames_by_end[end]));
	return json;
}

static void warn_of_strays(const struct dissector *dissector)
{
	for (size_t i = 0; i < dissector->stray_count; i++) {
		const struct stray *stray = &dissector->strays[i];
		const char *name = csidreg_protocol_name(stray->protocol);

		remark("warning: skipped %s datagram%s of %s on UDP port %u; add --port %s=%u",
		       COUNT(stray->datagrams), name, stray->port, name, stray->port);
	}
}

static void warn_of_cuts(const struct dissector *dissector, uint64_t count, const char *what)
{
	remark("warning: skipped %s %s%s cut short, to as little as %zu bytes; capture with a "
	       "larger snap length, as with tcpdump -s 0",
	       grouped_number(count).text, what, plural(count), dissector->shortest_cut);
}

/* What is harmless beside signalling, and without any may be where it hides. */
static void name_suspects(const struct dissector *dissector)
{
	const uint64_t *frames = dissector->frames_by_end;

	if (frames[CUT_SHORT] && !dissector->signalling_cut_short)
		warn_of_cuts(dissector, frames[CUT_SHORT], "frame");
	if (frames[IPSEC])
		remark("warning: skipped %s frame%s in IPsec; capture inside the tunnel, or have "
		       "Wireshark decrypt them and export the PDUs",
		       COUNT(frames[IPSEC]));
	if (frames[FOREIGN_LINK])
		remark("warning: skipped %s frame%s of link type %u; capture on Ethernet, "
		       "loopback or the interface \"any\"",
		       COUNT(frames[FOREIGN_LINK]), dissector->foreign_link_type);
	if (frames[OTHER_VERSION])
		remark("warning: skipped %s frame%s of GTPv1, or of another protocol on these "
		       "ports",
		       COUNT(frames[OTHER_VERSION]));
	if (frames[OTHER_PORT] && !dissector->stray_count)
		remark("warning: skipped %s frame%s on other UDP ports; if signalling or a tunnel "
		       "is "
		       "there, name it with --port",
		       COUNT(frames[OTHER_PORT]));
	if (frames[NOT_UDP] + frames[NOT_IP] + frames[BAD_HEADER] == dissector->frames)
		remark("warning: no frame has UDP; check the capture's filter and interface");
}

void warn_of_skipped(const struct dissector *dissector)
{
	const uint64_t *frames = dissector->frames_by_end;

	if (!dissector->frames) {
		remark("warning: found no signalling: the capture has no frames");
		return;
	}
	if (!frames[SIGNALLING])
		remark("warning: found no GTPv2-C, PFCP or PMIPv6 in %s frame%s",
		       COUNT(dissector->frames));
	warn_of_strays(dissector);
	if (dissector->signalling_cut_short)
		warn_of_cuts(dissector, dissector->signalling_cut_short, "datagram");
	if (frames[FRAGMENT_MISSING])
		remark("warning: skipped %s frame%s of packets with a fragment missing; a capture "
		       "filter by port keeps only first fragments",
		       COUNT(frames[FRAGMENT_MISSING]));
	if (!frames[SIGNALLING])
		name_suspects(dissector);
}
