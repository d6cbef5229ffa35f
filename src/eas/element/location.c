/* AirSyncBase:Location, of 16.x. */
#include "base/text.h"
#include "eas/element/element.h"

static const struct {
    Tag tag;
    size_t offset;
} parts[] = {
    {TAG_BASE_DISPLAY_NAME, offsetof(Event, location)},
    {TAG_BASE_ANNOTATION, offsetof(Event, place.annotation)},
    {TAG_BASE_STREET, offsetof(Event, place.street)},
    {TAG_BASE_CITY, offsetof(Event, place.city)},
    {TAG_BASE_STATE, offsetof(Event, place.state)},
    {TAG_BASE_COUNTRY, offsetof(Event, place.country)},
    {TAG_BASE_POSTAL_CODE, offsetof(Event, place.postal_code)},
    {TAG_BASE_LATITUDE, offsetof(Event, place.latitude)},
    {TAG_BASE_LONGITUDE, offsetof(Event, place.longitude)},
    {TAG_BASE_ACCURACY, offsetof(Event, place.accuracy)},
    {TAG_BASE_ALTITUDE, offsetof(Event, place.altitude)},
    {TAG_BASE_ALTITUDE_ACCURACY, offsetof(Event, place.altitude_accuracy)},
    {TAG_BASE_LOCATION_URI, offsetof(Event, place.uri)},
};

static void read_location(const ElementMapping *mapping, const WbxmlNode *node, Event *event)
{
    for (size_t i = 0; i < G_N_ELEMENTS(parts); i++)
        G_STRUCT_MEMBER(const char *, event, parts[i].offset) =
            value_text(mapping->context, wbxml_child(node, parts[i].tag));
    if (!node->first)
        event->location = value_text(mapping->context, node);
}

static WbxmlNode *write_location(const ElementMapping *mapping, const Event *event)
{
    Pool *pool = mapping->context->pool;
    WbxmlNode *node = wbxml_add(pool, NULL, TAG_BASE_LOCATION);
    for (size_t i = 0; i < G_N_ELEMENTS(parts); i++)
        value_add_text(pool, node, parts[i].tag, G_STRUCT_MEMBER(const char *, event, parts[i].offset));
    return node->first ? node : NULL;
}

/* A client that knows only DisplayName must not wipe the address and the coordinates, unless it names another place. */
static const WbxmlNode *revise_location(const ElementMapping *mapping, const WbxmlNode *held, const WbxmlNode *sent)
{
    const char *name = wbxml_child_text(sent, TAG_BASE_DISPLAY_NAME);
    const char *old_name = wbxml_child_text(held, TAG_BASE_DISPLAY_NAME);
    if (!sent->first || mapping->profile->as_request || (name && old_name && !text_equal(name, old_name)))
        return sent;
    Pool *pool = mapping->context->pool;
    WbxmlNode *node = wbxml_add(pool, NULL, TAG_BASE_LOCATION);
    for (size_t i = 0; i < G_N_ELEMENTS(parts); i++) {
        const WbxmlNode *part = wbxml_child(wbxml_child(sent, parts[i].tag) ? sent : held, parts[i].tag);
        if (!value_is_void(part))
            wbxml_add_copy(pool, node, part);
    }
    return node;
}

const ElementType location_type = {read_location, write_location, revise_location};
