#include "capture.h"

#include <err.h>
#include <fcntl.h>
#include <netinet/ip.h>
#include <netinet/ip6.h>
#include <netinet/udp.h>
#include <stdlib.h>
#include <string.h>
#include <sys/uio.h>
#include <time.h>
#include <unistd.h>

#define LINKTYPE_RAW 101
#define HOP_LIMIT 64

union ip_header {
	struct iphdr ipv4;
	struct ip6_hdr ipv6;
};

static int file = -1;

void capture_open(const char *path)
{
	const struct {
		uint32_t magic;
		uint16_t major, minor;
		uint32_t unused[2], snap_length, link_type;
	} header = { 0xa1b2c3d4, 2, 4, { 0 }, 1 << 18, LINKTYPE_RAW };

	file = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_APPEND, 0666);
	if (file < 0 || write(file, &header, sizeof header) != sizeof header)
		err(EXIT_FAILURE, "cannot write %s", path);
}

static uint32_t sum_words(const void *bytes, size_t size)
{
	uint32_t sum = 0;

	for (size_t i = 0; i < size; i++)
		sum += (uint32_t)((const uint8_t *)bytes)[i] << (i % 2 ? 0 : 8);
	return sum;
}

/* Never 0, which in UDP means that there is none. */
static uint16_t checksum(uint32_t sum)
{
	return htons((uint16_t)(UINT16_MAX - sum % UINT16_MAX));
}

static size_t build_ip_header(const struct csidreg_key *from, const struct csidreg_key *to,
			      uint16_t udp_size, union ip_header *ip)
{
	if (from->id_type == CSIDREG_ID_IPV6) {
		ip->ipv6 = (struct ip6_hdr){ .ip6_flow = htonl(6U << 28) };
		ip->ipv6.ip6_plen = htons(udp_size);
		ip->ipv6.ip6_nxt = IPPROTO_UDP;
		ip->ipv6.ip6_hlim = HOP_LIMIT;
		memcpy(&ip->ipv6.ip6_src, from->node_id, sizeof ip->ipv6.ip6_src);
		memcpy(&ip->ipv6.ip6_dst, to->node_id, sizeof ip->ipv6.ip6_dst);
		return sizeof ip->ipv6;
	}
	ip->ipv4 = (struct iphdr){ .version = 4,
				   .ihl = sizeof ip->ipv4 / 4,
				   .tot_len = htons((uint16_t)(sizeof ip->ipv4 + udp_size)),
				   .ttl = HOP_LIMIT,
				   .protocol = IPPROTO_UDP };
	memcpy(&ip->ipv4.saddr, from->node_id, sizeof ip->ipv4.saddr);
	memcpy(&ip->ipv4.daddr, to->node_id, sizeof ip->ipv4.daddr);
	ip->ipv4.check = checksum(sum_words(&ip->ipv4, sizeof ip->ipv4));
	return sizeof ip->ipv4;
}

void capture_write(const struct csidreg_neighbour *from, const struct csidreg_neighbour *to,
		   struct csidreg_bytes payload)
{
	if (file < 0)
		return;

	const uint16_t udp_size = (uint16_t)(sizeof(struct udphdr) + payload.size);
	struct udphdr udp = { .source = htons(from->port),
			      .dest = htons(to->port),
			      .len = htons(udp_size) };
	union ip_header ip;
	const size_t ip_size = build_ip_header(&from->key, &to->key, udp_size, &ip);
	const uint32_t size = (uint32_t)ip_size + udp_size;
	struct timespec now;

	udp.check = checksum(sum_words(from->key.node_id, sizeof from->key.node_id) +
			     sum_words(to->key.node_id, sizeof to->key.node_id) + IPPROTO_UDP +
			     udp_size + sum_words(&udp, sizeof udp) +
			     sum_words(payload.data, payload.size));
	clock_gettime(CLOCK_REALTIME, &now);

	uint32_t record[] = { (uint32_t)now.tv_sec, (uint32_t)now.tv_nsec / 1000, size, size };
	const struct iovec parts[] = { { record, sizeof record },
				       { &ip, ip_size },
				       { &udp, sizeof udp },
				       { (void *)payload.data, payload.size } };

	if (writev(file, parts, 4) != (ssize_t)(sizeof record + size)) {
		warn("the capture ends here");
		file = -1;
	}
}
