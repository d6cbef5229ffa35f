#include "inspect/packets.h"

void add_segments(Fixture *fixture, Packets *packets, Packet first, Bytes data, size_t size)
{
    for (size_t at = 0; at < data.size; at += size) {
        Packet *packet = list_push(fixture->context.pool, packets, first);
        packet->sequence += (uint32_t)at;
        packet->payload = (Bytes){data.data + at, MIN(size, data.size - at)};
    }
}

static void write_big(GString *out, uint64_t value, size_t size)
{
    while (size--)
        bytes_write_u8(out, size < 8 ? (uint8_t)(value >> 8 * size) : 0);
}

static void write_link_header(GString *out, Framing framing)
{
    unsigned ether_type = framing.ipv6 ? 0x86DD : 0x0800;
    if (framing.link == LINK_LOOPBACK) {
        bytes_write_u32(out, framing.ipv6 ? 30 : 2);
    } else if (framing.link == LINK_COOKED_2) {
        write_big(out, ether_type, 2);
        write_big(out, 0, 18);
    } else if (framing.link != LINK_RAW) {
        write_big(out, 0, framing.link == LINK_COOKED ? 14 : 12);
        write_big(out, 0x81000005, framing.vlan ? 4 : 0);
        write_big(out, ether_type, 2);
    }
}

static void write_frame(GString *out, Framing framing, const Packet *packet)
{
    enum { TCP_HEADER = 24, CLIENT = 0x7F000002, SERVER = 0x7F000001 };
    write_link_header(out, framing);
    size_t size = TCP_HEADER + packet->payload.size;
    if (framing.ipv6)
        write_big(out, 0x6000000000000640 | size << 16, 8);
    else
        write_big(out, (0x45000000 | (size + 20)) << 32 | 0x4000, 8);
    write_big(out, 0x40060000, framing.ipv6 ? 0 : 4);
    write_big(out, packet->from_server ? SERVER : CLIENT, framing.ipv6 ? 16 : 4);
    write_big(out, packet->from_server ? CLIENT : SERVER, framing.ipv6 ? 16 : 4);

    write_big(out, packet->from_server ? 80 : packet->client_port, 2);
    write_big(out, packet->from_server ? packet->client_port : 80, 2);
    write_big(out, (uint64_t)packet->sequence << 32, 8);
    write_big(out, packet->syn ? 0x6002 : 0x6018, 2);
    write_big(out, 0x01010101, 10);
    bytes_write(out, packet->payload);
    while (framing.link == LINK_ETHERNET && out->len < 64)
        bytes_write_u8(out, 0);
}

static void write_words(GString *out, const uint32_t *words, size_t count)
{
    for (size_t i = 0; i < count; i++)
        bytes_write_u32(out, words[i]);
}

#define WRITE_WORDS(out, ...) \
    write_words(out, (const uint32_t[]){__VA_ARGS__}, sizeof((const uint32_t[]){__VA_ARGS__}) / 4)

Bytes capture_file(Fixture *fixture, Framing framing, const Packets *packets)
{
    g_autoptr(GString) out = g_string_new(NULL);
    if (framing.next_generation)
        WRITE_WORDS(out, 0x0A0D0D0A, 28, 0x1A2B3C4D, 1, UINT32_MAX, UINT32_MAX, 28, 1, 20, framing.link, 65535, 20);
    else
        WRITE_WORDS(out, 0xA1B2C3D4, 0x00040002, 0, 0, 65535, framing.link);

    uint64_t second = (uint64_t)utc_time("2027-01-04T08:00:00Z").utc;
    list_each (packet, packets) {
        g_autoptr(GString) frame = g_string_new(NULL);
        write_frame(frame, framing, packet);
        uint32_t size = (uint32_t)frame->len;
        uint32_t padding = -size % 4;
        uint64_t microsecond = ++second * 1000000;
        if (framing.next_generation)
            WRITE_WORDS(out, 6, 32 + size + padding, 0, (uint32_t)(microsecond >> 32), (uint32_t)microsecond, size,
                        size);
        else
            WRITE_WORDS(out, (uint32_t)second, 0, size, size);
        bytes_write(out, bytes_of_string(frame));
        if (framing.next_generation) {
            write_big(out, 0, padding);
            bytes_write_u32(out, 32 + size + padding);
        }
    }
    return bytes_copy(fixture->context.pool, bytes_of_string(out));
}

Bytes dump_of_packets(Fixture *fixture, Framing framing, const Packets *packets)
{
    g_autoptr(GString) out = g_string_new(NULL);
    list_each (packet, packets) {
        g_autoptr(GString) frame = g_string_new(NULL);
        write_frame(frame, framing, packet);
        g_string_append_printf(out, "08:00:00.000000 IP client > server: length %zu", packet->payload.size);
        for (size_t i = 0; i < frame->len; i++) {
            if (i % 16 == 0)
                g_string_append_printf(out, "\n\t0x%04zx: ", i);
            g_string_append_printf(out, "%s%02x", i % 2 ? "" : " ", (uint8_t)frame->str[i]);
        }
        bytes_write_u8(out, '\n');
    }
    return bytes_copy(fixture->context.pool, bytes_of_string(out));
}
