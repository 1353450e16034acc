#include "stage/capture.h"

#include "stage/cast.h"
#include "stage/events.h"

#include <netinet/ip.h>
#include <netinet/ip6.h>
#include <netinet/udp.h>

#define LINKTYPE_RAW 101

void capture_begin(FILE *file)
{
	const uint32_t magic = 0xa1b2c3d4, rest[] = { 0, 0, UINT16_MAX, LINKTYPE_RAW };
	const uint16_t version[] = { 2, 4 };

	fwrite(&magic, sizeof magic, 1, file);
	fwrite(version, sizeof version, 1, file);
	fwrite(rest, sizeof rest, 1, file);
}

/* Checksums are left 0, as on a host whose network card fills them in. */
void capture_write(FILE *file, const struct packet *packet)
{
	const uint16_t udp_size = (uint16_t)(sizeof(struct udphdr) + packet->size);
	const struct udphdr udp = { .source = htons(packet->source.port),
				    .dest = htons(packet->destination.port),
				    .len = htons(udp_size) };
	const uint32_t ip_size = world.ipv6 ? sizeof(struct ip6_hdr) : sizeof(struct iphdr);
	const uint32_t record[] = { (uint32_t)(time_of_day() / 1000000000),
				    (uint32_t)(time_of_day() % 1000000000 / 1000),
				    ip_size + udp_size, ip_size + udp_size };

	fwrite(record, sizeof record, 1, file);
	if (world.ipv6) {
		struct ip6_hdr ip = { .ip6_flow = htonl(6U << 28),
				      .ip6_plen = udp.len,
				      .ip6_nxt = IPPROTO_UDP,
				      .ip6_hlim = IPDEFTTL };

		host_bytes(packet->source.host, true, ip.ip6_src.s6_addr);
		host_bytes(packet->destination.host, true, ip.ip6_dst.s6_addr);
		fwrite(&ip, sizeof ip, 1, file);
	} else {
		struct iphdr ip = { .version = 4,
				    .ihl = sizeof ip / 4,
				    .tot_len = htons((uint16_t)(ip_size + udp_size)),
				    .ttl = IPDEFTTL,
				    .protocol = IPPROTO_UDP };

		host_bytes(packet->source.host, false, (uint8_t *)&ip.saddr);
		host_bytes(packet->destination.host, false, (uint8_t *)&ip.daddr);
		fwrite(&ip, sizeof ip, 1, file);
	}
	fwrite(&udp, sizeof udp, 1, file);
	fwrite(packet->bytes, packet->size, 1, file);
}
