/* pcap and pcapng files and dumps of packets, from the link layer up to TCP segments. */
#include "inspect/input/input.h"
#include "inspect/input/tcp.h"

#include <netinet/in.h>
#include <pcap/pcap.h>

enum { ETHER_VLAN = 0x8100, ETHER_STACKED_VLAN = 0x88A8, ETHER_IPV4 = 0x0800, ETHER_IPV6 = 0x86DD, TCP_SYN = 0x02 };

typedef struct {
    int type;
    size_t size;
    int ether_type_at; /* -1 where IP always follows */
} LinkLayer;

static const LinkLayer link_layers[] = {
    {DLT_EN10MB, 14, 12}, {DLT_LINUX_SLL, 16, 14}, {DLT_LINUX_SLL2, 20, 0}, {DLT_NULL, 4, -1},
    {DLT_LOOP, 4, -1},    {DLT_RAW, 0, -1},        {DLT_IPV4, 0, -1},       {DLT_IPV6, 0, -1},
};

bool input_is_pcap(Bytes bytes)
{
    static const char *const magics[] = {"\xD4\xC3\xB2\xA1", "\xA1\xB2\xC3\xD4", "\x4D\x3C\xB2\xA1",
                                         "\xA1\xB2\x3C\x4D"};
    for (size_t i = 0; i < G_N_ELEMENTS(magics); i++)
        if (bytes_start_with(bytes, magics[i]))
            return true;
    return bytes_start_with(bytes, "\n\r\r\n") && !input_is_text(bytes);
}

/* A big-endian field; 0 if it is cut off. */
static uint32_t field(Bytes bytes, size_t offset, size_t size)
{
    uint32_t value = 0;
    for (size_t i = 0; i < size && offset + size <= bytes.size; i++)
        value = value << 8 | bytes.data[offset + i];
    return value;
}

static Bytes link_payload(const LinkLayer *link, Bytes frame)
{
    Bytes payload = bytes_after(frame, link->size);
    if (link->ether_type_at < 0)
        return payload;
    uint32_t type = field(frame, (size_t)link->ether_type_at, 2);
    for (; type == ETHER_VLAN || type == ETHER_STACKED_VLAN; payload = bytes_after(payload, 4))
        type = field(payload, 2, 2);
    return type == ETHER_IPV4 || type == ETHER_IPV6 ? payload : (Bytes){0};
}

/* Drops the link layer's padding. A length of 0 is what a network card that splits segments itself leaves. */
static Bytes cut_to(Bytes packet, size_t length, size_t header)
{
    return length ? (Bytes){packet.data, MIN(packet.size, header + length)} : packet;
}

/* These return the TCP header and what follows, or nothing for another protocol. */
static Bytes ipv4_payload(Bytes packet, TcpSegment *segment)
{
    bool later_fragment = field(packet, 6, 2) & 0x1FFF;
    if (packet.size < 20 || packet.data[9] != IPPROTO_TCP || later_fragment)
        return (Bytes){0};
    memcpy(segment->from.address, packet.data + 12, 4);
    memcpy(segment->to.address, packet.data + 16, 4);
    return bytes_after(cut_to(packet, field(packet, 2, 2), 0), (size_t)(packet.data[0] & 0x0F) * 4);
}

static Bytes ipv6_payload(Bytes packet, TcpSegment *segment)
{
    if (packet.size < 40)
        return (Bytes){0};
    memcpy(segment->from.address, packet.data + 8, 16);
    memcpy(segment->to.address, packet.data + 24, 16);
    uint8_t next = packet.data[6];
    Bytes rest = bytes_after(cut_to(packet, field(packet, 4, 2), 40), 40);
    while (rest.size >= 2 && (next == IPPROTO_HOPOPTS || next == IPPROTO_ROUTING || next == IPPROTO_DSTOPTS)) {
        next = rest.data[0];
        rest = bytes_after(rest, ((size_t)rest.data[1] + 1) * 8);
    }
    return next == IPPROTO_TCP ? rest : (Bytes){0};
}

static bool read_segment(Bytes packet, TcpSegment *segment)
{
    uint32_t version = field(packet, 0, 1) >> 4;
    Bytes tcp = version == 4   ? ipv4_payload(packet, segment)
                : version == 6 ? ipv6_payload(packet, segment)
                               : (Bytes){0};
    if (tcp.size < 20)
        return false;
    segment->from.family = segment->to.family = version == 4 ? AF_INET : AF_INET6;
    segment->from.port = (uint16_t)field(tcp, 0, 2);
    segment->to.port = (uint16_t)field(tcp, 2, 2);
    segment->sequence = field(tcp, 4, 4);
    segment->opens = tcp.data[13] & TCP_SYN;
    segment->payload = bytes_after(tcp, (size_t)(tcp.data[12] >> 4) * 4);
    return true;
}

static void read_packets(const Context *context, pcap_t *file, const LinkLayer *link, Capture *capture)
{
    g_autoptr(Pool) scratch = pool_new();
    TcpConnections *connections = tcp_connections_new(scratch);
    struct pcap_pkthdr *header;
    const uint8_t *frame;
    size_t count = 0;
    size_t cut = 0;
    int result;
    while ((result = pcap_next_ex(file, &header, &frame)) == 1) {
        TcpSegment segment = {.packet = ++count, .time = {CLAMP(header->ts.tv_sec, 0, INSTANT_MAX.utc)}};
        if (read_segment(link_payload(link, (Bytes){frame, header->caplen}), &segment)) {
            tcp_add_segment(connections, &segment);
            cut += header->caplen < header->len;
        }
    }
    if (result == PCAP_ERROR)
        diag_error(diag_at(context->diag, AT_BYTE(ftell(pcap_file(file)))), "packet %zu cannot be read: %s", count + 1,
                   pcap_geterr(file));
    if (cut)
        diag_warn(diag_at(context->diag, (Position){0}), "%zu packets were cut short: capture with tcpdump -s 0", cut);
    tcp_read_exchanges(connections, context, capture);
}

void input_read_pcap(const Context *context, Bytes file, Capture *capture)
{
    char error[PCAP_ERRBUF_SIZE] = "out of memory";
    FILE *stream = fmemopen((void *)file.data, file.size, "r");
    pcap_t *packets = stream ? pcap_fopen_offline(stream, error) : NULL;
    if (!packets) {
        if (stream)
            fclose(stream);
        diag_error(diag_at(context->diag, AT_BYTE(0)), "the capture's header cannot be read: %s", error);
        return;
    }
    const LinkLayer *link = NULL;
    for (size_t i = 0; i < G_N_ELEMENTS(link_layers); i++)
        if (link_layers[i].type == pcap_datalink(packets))
            link = &link_layers[i];
    if (link)
        read_packets(context, packets, link, capture);
    else
        diag_error(diag_at(context->diag, AT_BYTE(0)),
                   "link type %s is not supported: capture on Ethernet, loopback or \"any\"",
                   pcap_datalink_val_to_description_or_dlt(pcap_datalink(packets)));
    pcap_close(packets);
}

/* A dump does not say what its link layer is, so the packet must be as long as its header states. */
static bool fills_frame(Bytes packet)
{
    enum { IPV6_HEADER = 40, MAX_PADDING = 18 };
    size_t size = field(packet, 0, 1) >> 4 == 4 ? field(packet, 2, 2) : IPV6_HEADER + field(packet, 4, 2);
    return size <= packet.size && packet.size <= size + MAX_PADDING;
}

bool input_read_dumped_packets(const Context *context, const Excerpts *frames, Capture *capture)
{
    g_autoptr(Pool) scratch = pool_new();
    TcpConnections *connections = tcp_connections_new(scratch);
    size_t count = 0;
    list_each (frame, frames) {
        for (size_t i = 0; i < G_N_ELEMENTS(link_layers); i++) {
            Bytes packet = link_payload(&link_layers[i], frame->bytes);
            TcpSegment segment = {.packet = count + 1};
            if (fills_frame(packet) && read_segment(packet, &segment)) {
                tcp_add_segment(connections, &segment);
                count++;
                break;
            }
        }
    }
    tcp_read_exchanges(connections, context, capture);
    return count > 0;
}
