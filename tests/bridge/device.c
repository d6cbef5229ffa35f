#include "bridge/device.h"

#include "eas/element/value.h"
#include "eas/notation.h"
#include "model/series.h"

TestDevice test_device(Fixture *fixture, Pool *pool, const char *type, EasVersion version, const char *ical)
{
    TestDevice device = {fixture, context_in(&fixture->context, pool), .ical = bytes_of_text(ical)};
    device.context.user_address = TEST_USER;
    device.context.user_zone = fixture_zone(fixture, "Europe/Berlin");
    device.client = (LossyClient){type, version, device.context.zones, device.context.user_zone, TEST_USER};
    device.view = (PhoneView){{.version = version, .body_type = EAS_BODY_TEXT}, {INSTANT_MIN, utc_time("2031-01-01")}};
    bridge_set_device(&device.view, device_profile_find(type, NULL));
    fixture_require(fixture, bridge_items(&device.context, device.ical, &device.view, &device.items));
    return device;
}

WbxmlNode *test_device_echo(const TestDevice *device, size_t index)
{
    return lossy_client_echo(device->context.pool, &device->client, device->items.items[index].data);
}

BridgeResult test_device_upload(const TestDevice *device, size_t index, const WbxmlNode *edited)
{
    Pool *pool = device->context.pool;
    PhoneEdit edit = {.base = device->ical, .sent = bridge_pack_item(pool, &device->items.items[index])};
    BridgeResult result = {.ical = device->ical};
    wbxml_each (command, lossy_client_commands(pool, &device->client, test_device_echo(device, index), edited)) {
        edit.command = command;
        edit.held = result.upload.data;
        if (!bridge_apply(&device->context, &edit, result.ical, &device->view, &result))
            fail_msg("%s\n%s", device->fixture->diag.last_error, (const char *)device->ical.data);
    }
    return result;
}

const Appointment *test_device_read(const TestDevice *device, Bytes ical)
{
    Fixture in_berlin = *device->fixture;
    in_berlin.context = device->context;
    Appointment appointment = appointment_in(&in_berlin, ical);
    return pool_memdup(device->context.pool, &appointment, sizeof appointment);
}

void test_device_edit(const TestDevice *device, WbxmlNode *parent, const char *notation)
{
    wbxml_each (node, elements_from(device->fixture, parent->tag, notation)) {
        wbxml_detach(wbxml_child(parent, node->tag));
        if (!value_is_void(node))
            wbxml_add_copy(device->context.pool, parent, node);
    }
}

static TextList content_lines(Pool *pool, Bytes ical)
{
    g_autoptr(GString) text = g_string_new_len((const char *)ical.data, (gssize)ical.size);
    g_string_replace(text, "\r\n ", "", 0);
    g_auto(GStrv) all = g_strsplit(text->str, "\r\n", -1);
    TextList lines = {0};
    for (char **line = all; *line; line++)
        if (**line && !g_str_has_prefix(*line, "DTSTAMP:") && !g_str_has_prefix(*line, "SEQUENCE:") &&
            !g_str_has_prefix(*line, "LAST-MODIFIED:") && !g_str_has_prefix(*line, "X-MS-OLK-APPTLASTSEQUENCE:"))
            list_push(pool, &lines, pool_strdup(pool, *line));
    return lines;
}

const char *lines_changed(Pool *pool, Bytes before, Bytes after)
{
    TextList old = content_lines(pool, before), gained = content_lines(pool, after);
    g_autoptr(GString) out = g_string_new(NULL);
    list_each (line, &old) {
        size_t at = 0;
        while (at < gained.count && strcmp(gained.items[at], *line) != 0)
            at++;
        if (at < gained.count)
            list_remove(&gained, at);
        else
            g_string_append_printf(out, "|-%s", *line);
    }
    list_each (line, &gained)
        g_string_append_printf(out, "|+%s", *line);
    return pool_strdup(pool, out->str + (out->len > 0));
}
