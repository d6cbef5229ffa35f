/* Packet captures, and every input cut short or damaged. */
#include "inspect/packets.h"

enum { WRAPS_SOON = 0x7FFFFFF0 };

/* Two exchanges on one connection, the second with a body that ends with it. Returns how many packets the first has. */
static size_t add_connection(Fixture *fixture, Packets *packets, uint16_t port, uint32_t start, const char *device)
{
    Pool *pool = fixture->context.pool;
    Packet sides[] = {{.client_port = port, .sequence = start},
                      {.from_server = true, .client_port = port, .sequence = start * 2}};
    for (size_t i = 0; i < 2; i++) {
        list_push(pool, packets, sides[i])->syn = true;
        sides[i].sequence++;
    }
    const Bytes messages[] = {
        http_request(fixture, "Sync", device, sync_request(fixture, 1, "")),
        http_answer(fixture, sync_answer(fixture, 1, "u", "Lunch")),
        http_request(fixture, "Sync", device, sync_request(fixture, 2, "")),
        JOIN(fixture, LITERAL(ANSWER_HEAD "Content-Encoding: gzip\r\n\r\n"),
             gzip_of(fixture, sync_answer(fixture, 2, "v", "Dinner"))),
    };
    size_t first_exchange = 0;
    for (size_t i = 0; i < G_N_ELEMENTS(messages); i++) {
        add_segments(fixture, packets, sides[i % 2], messages[i], i % 2 ? 41 : 100);
        sides[i % 2].sequence += (uint32_t)messages[i].size;
        first_exchange = i == 1 ? packets->count : first_exchange;
    }
    return first_exchange;
}

static void expect_both_exchanges(const char *shown)
{
    assert_contains(shown, "#1 Sync  device dev1 (Phone), user anna, version 14.1, 2027-01-04T08:00:0");
    assert_contains(strstr(shown, "#1 Sync"), "Subject = Lunch\n\n#2 Sync");
    assert_contains(strstr(shown, "#2 Sync"), "Subject = Dinner\n");
    assert_lacks(shown, "error");
    assert_lacks(shown, "warning");
    assert_lacks(shown, CREDENTIALS);
}

static void test_file_formats_and_link_layers(void **state)
{
    static const Framing framings[] = {
        {.link = LINK_ETHERNET},
        {.link = LINK_ETHERNET, .next_generation = true, .vlan = true},
        {.link = LINK_ETHERNET, .ipv6 = true},
        {.link = LINK_COOKED},
        {.link = LINK_COOKED_2, .next_generation = true, .ipv6 = true},
        {.link = LINK_LOOPBACK},
        {.link = LINK_RAW},
    };
    Packets packets = {0};
    add_connection(*state, &packets, 40000, 1000, "dev1");
    for (size_t i = 0; i < G_N_ELEMENTS(framings); i++)
        expect_both_exchanges(show(*state, capture_file(*state, framings[i], &packets)));
    expect_both_exchanges(show(*state, gzip_of(*state, capture_file(*state, framings[1], &packets))));
}

static void test_packets_as_hex_dumps(void **state)
{
    Fixture *fixture = *state;
    Packets packets = {0};
    add_connection(fixture, &packets, 40000, 1000, "dev1");
    static const Link links[] = {LINK_ETHERNET, LINK_RAW};
    for (size_t i = 0; i < G_N_ELEMENTS(links); i++) {
        const char *shown = show(fixture, dump_of_packets(fixture, (Framing){.link = links[i]}, &packets));
        assert_contains(shown, "in: packets in hex dump\n\n#1 Sync  device dev1");
        assert_contains(shown, "Subject = Lunch\n\n#2 Sync");
        assert_contains(shown, "Subject = Dinner\n");
        assert_lacks(shown, "error");
    }
}

static void test_segments_out_of_order_repeated_and_overlapping(void **state)
{
    Fixture *fixture = *state;
    g_autoptr(GRand) random = g_rand_new_with_seed(5);
    for (int round = 0; round < 20; round++) {
        Packets sent = {0}, seen = {0};
        add_connection(fixture, &sent, 40000, WRAPS_SOON, "dev1");
        list_each (packet, &sent) {
            Packet *last = list_push(fixture->context.pool, &seen, *packet);
            int fate = packet->syn || last[-1].syn ? -1 : g_rand_int_range(random, 0, 4);
            if (fate == 0 && last[-1].from_server == packet->from_server) {
                *last = last[-1];
                last[-1] = *packet;
            } else if (fate == 1) {
                last->payload.size /= 2;
                list_push(fixture->context.pool, &seen, *packet);
            }
        }
        expect_both_exchanges(show(fixture, capture_file(fixture, (Framing){.link = LINK_ETHERNET}, &seen)));
    }
}

static void test_connections_are_kept_apart(void **state)
{
    Fixture *fixture = *state;
    Packets first = {0}, second = {0}, all = {0};
    add_connection(fixture, &first, 40000, 1000, "dev1");
    add_connection(fixture, &second, 40001, 1000, "dev2");
    for (size_t i = 0; i < first.count; i++) {
        list_push(fixture->context.pool, &all, first.items[i]);
        list_push(fixture->context.pool, &all, second.items[i]);
    }
    add_connection(fixture, &all, 40000, 900, "dev3");
    add_segments(fixture, &all, (Packet){.client_port = 40002}, LITERAL("\x16\x03\x01\x00\x01\x01"), 100);

    const char *shown = show(fixture, capture_file(fixture, (Framing){.link = LINK_RAW}, &all), .brief = true);
    const char *const order[] = {"#1 Sync  device dev1", "#2 Sync  device dev2", "#3 Sync  device dev1",
                                 "#4 Sync  device dev2", "#5 Sync  device dev3", "#6 Sync  device dev3"};
    for (size_t i = 0; i < G_N_ELEMENTS(order); i++)
        assert_contains(shown, order[i]);
    assert_contains(shown, "warning: skipped 1 TLS connection");
    assert_lacks(shown, "error");
}

static void test_lost_packet_spoils_only_its_message(void **state)
{
    Fixture *fixture = *state;
    Packets packets = {0};
    size_t first_exchange = add_connection(fixture, &packets, 40000, 1000, "dev1");
    list_remove(&packets, first_exchange - 2);
    const char *shown = show(fixture, capture_file(fixture, (Framing){.link = LINK_RAW}, &packets));
    assert_contains(shown, "warning: the capture missed 41 bytes");
    assert_contains(shown, "(exchange 1, response): byte");
    assert_contains(strstr(shown, "#2 Sync"), "Subject = Dinner\n");
}

static const View views[] = {view_text, view_hex, view_json, view_html, view_xml, view_raw};

/* Every prefix of a document is damaged, and has the elements that lie whole within it. */
static void check_prefixes(Fixture *fixture, Bytes wbxml)
{
    for (size_t size = 1; size < wbxml.size; size++) {
        Bytes prefix = {wbxml.data, size};
        assert_contains(show(fixture, prefix), "error: ");
        show_as(fixture, prefix, (Showing){.view = views[size % G_N_ELEMENTS(views)], .redact = size % 7 == 0});
    }
}

static size_t check_fixtures_in(Fixture *fixture, const char *folder_name)
{
    g_autoptr(GDir) folder = g_dir_open(fixture_path(fixture, folder_name), 0, NULL);
    size_t count = 0;
    for (const char *entry; folder && (entry = g_dir_read_name(folder));) {
        const char *name = pool_printf(fixture->context.pool, "%s/%s", folder_name, entry);
        bool is_phones = strcmp(folder_name, "./from-phone") == 0 && g_str_has_suffix(name, ".xml");
        if (g_str_has_suffix(name, ".wbxml") || is_phones) {
            Bytes file = fixture_file(fixture, name);
            check_prefixes(fixture, is_phones ? wbxml_of(fixture, (const char *)file.data) : file);
            count++;
        }
        count += check_fixtures_in(fixture, name);
    }
    return count;
}

static void test_every_prefix_of_every_fixture(void **state)
{
    assert_true(check_fixtures_in(*state, ".") > 10);
}

static void test_damage_shows_what_came_before(void **state)
{
    Bytes wbxml = sync_answer(*state, 1, "u", "Lunch");
    wbxml.size -= 10;
    const char *shown = show(*state, wbxml);
    assert_contains(shown, "Calendar:UID = u\n");
    assert_contains(shown, "Calendar:Subject = Lun\n");
    assert_contains(shown, "in: byte 0x");
    assert_contains(shown, "is cut off (in Sync/Collections/Collection/Commands/Add/ApplicationData");
    assert_contains(show(*state, wbxml, view_hex), "text is cut off");
}

/* Whatever is made of it, the text view holds no control character. */
static void test_random_damage(void **state)
{
    Fixture *fixture = *state;
    Packets packets = {0};
    add_connection(fixture, &packets, 40000, 1000, "dev1");
    Bytes pcap = capture_file(fixture, (Framing){.link = LINK_ETHERNET}, &packets);
    const Bytes inputs[] = {
        pcap, show_as(fixture, pcap, (Showing){view_raw}), show_as(fixture, pcap, (Showing){view_xml}),
        fixture_file(fixture, "samples/phone-sync.wbxml"), fixture_file(fixture, "z-push-wbxml.log")};
    g_autoptr(GRand) random = g_rand_new_with_seed(5);
    for (size_t round = 0; round < 600; round++) {
        Bytes input = inputs[round % G_N_ELEMENTS(inputs)];
        g_autofree uint8_t *damaged = g_memdup2(input.data, input.size);
        for (int i = 0; i < 3; i++)
            damaged[g_rand_int_range(random, 0, (int)input.size)] = (uint8_t)g_rand_int(random);
        input = (Bytes){damaged, round % 4 ? input.size : (size_t)g_rand_int_range(random, 1, (int)input.size)};
        show_as(fixture, input, (Showing){.view = views[round % G_N_ELEMENTS(views)], .redact = round % 7 == 0});
        for (const char *at = show(fixture, input); *at; at++)
            assert_true(*at == '\n' || !g_ascii_iscntrl(*at));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        fixture_test(test_file_formats_and_link_layers),
        fixture_test(test_packets_as_hex_dumps),
        fixture_test(test_segments_out_of_order_repeated_and_overlapping),
        fixture_test(test_connections_are_kept_apart),
        fixture_test(test_lost_packet_spoils_only_its_message),
        fixture_test(test_every_prefix_of_every_fixture),
        fixture_test(test_damage_shows_what_came_before),
        fixture_test(test_random_damage),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
