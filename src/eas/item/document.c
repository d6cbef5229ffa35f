/* Finds the calendar items of a document, one at a time. */
#include "eas/element/value.h"
#include "eas/item/read.h"
#include "wbxml/wbxml.h"

#include <string.h>

typedef struct {
    const Context *context;
    EasItemReader reader;
    const AppointmentSink *sink;
    Pool *item_pool;
    size_t extent; /* of the input, in the unit of its positions */
    size_t items, other_items, deletions;
} Reading;

static bool is_item(Tag tag)
{
    return tag == TAG_SYNC_APPLICATION_DATA || tag == TAG_ITEM_PROPERTIES || tag == TAG_SEARCH_PROPERTIES;
}

/* An item is taken with what surrounds it, which has its ids. */
static bool choose(G_GNUC_UNUSED const WbxmlNode *parent, Tag tag, G_GNUC_UNUSED void *data)
{
    switch (tag) {
    case TAG_SYNC_ADD:
    case TAG_SYNC_CHANGE:
    case TAG_SYNC_DELETE:
    case TAG_SYNC_SOFT_DELETE:
    case TAG_SYNC_FETCH:
    case TAG_ITEM_FETCH:
    case TAG_SEARCH_RESULT:
        return true;
    default:
        return is_item(tag);
    }
}

static const WbxmlNode *item_in(const WbxmlNode *command)
{
    wbxml_each (child, command) {
        if (is_item(child->tag))
            return child;
    }
    return is_item(command->tag) ? command : NULL;
}

/* The elements of AirSyncBase are shared by all classes, so they decide only where there are no others. */
static bool is_calendar_item(const WbxmlNode *item)
{
    size_t calendar = 0;
    size_t other = 0;
    wbxml_each (child, item) {
        calendar += tag_page(child->tag) == PAGE_CAL;
        other += tag_page(child->tag) != PAGE_CAL && tag_page(child->tag) != PAGE_BASE;
    }
    return calendar > other || (other == 0 && !item->parent);
}

static void deliver(Reading *reading, const WbxmlNode *command, const WbxmlNode *item)
{
    const AppointmentSink *sink = reading->sink;
    Context context = context_in(reading->context, sink->keep ? reading->context->pool : reading->item_pool);
    Appointment appointment;
    reading->items++;
    if (command->tag == TAG_SYNC_CHANGE && value_is_void(wbxml_child(item, TAG_CAL_START_TIME)))
        diag_error(diag_focus(context.diag, command->position, wbxml_child_text(item, TAG_CAL_SUBJECT)),
                   "the Change holds only part of an item; give the calendar that it applies to with --base");
    else if (reading->reader.read(&context, item, reading->reader.data, &appointment))
        sink->appointment(&context, &appointment, MIN((double)item->position.value / (double)reading->extent, 1.0),
                          sink->data);
    diag_focus(context.diag, (Position){0}, NULL);
}

static bool take(const WbxmlNode *command, void *data)
{
    Reading *reading = data;
    /* The answer to an Add or a Change holds at most the UID and the references of attachments. */
    if (command->parent && command->parent->tag == TAG_SYNC_RESPONSES && command->tag != TAG_SYNC_FETCH)
        return true;
    reading->deletions += command->tag == TAG_SYNC_DELETE || command->tag == TAG_SYNC_SOFT_DELETE;
    const WbxmlNode *item = item_in(command);
    if (value_is_void(item))
        return true;

    if (!is_calendar_item(item))
        item = item_of_invitation(reading->item_pool, item);
    if (item)
        deliver(reading, command, item);
    else
        reading->other_items++;
    pool_clear(reading->item_pool);
    return true;
}

static size_t count_lines(Bytes text)
{
    size_t lines = 1;
    for (size_t i = 0; i < text.size; i++)
        lines += text.data[i] == '\n';
    return lines;
}

static bool can_hold_items(Tag root)
{
    return root == TAG_SYNC_SYNC || root == TAG_ITEM_ITEM_OPERATIONS || root == TAG_SEARCH_SEARCH || is_item(root);
}

bool eas_read_with(const Context *context, Bytes document, bool is_xml, EasItemReader reader,
                   const AppointmentSink *sink)
{
    g_autoptr(Pool) item_pool = pool_new();
    Reading reading = {context, reader, sink, item_pool, .extent = document.size};
    if (is_xml)
        reading.extent = count_lines(document);
    if (sink->calendar)
        sink->calendar(pool_object(context->pool, CalendarInfo), sink->data);

    WbxmlNode *root;
    if (!wbxml_read_split(context->pool, context->diag, document, is_xml ? WBXML_XML : WBXML_BINARY,
                          &(WbxmlSplitter){choose, take, &reading}, &root))
        return false;
    if (root && !can_hold_items(root->tag) && reading.items == 0)
        return diag_error(diag_focus(context->diag, root->position, NULL),
                          "the document is %s, which holds no calendar items; only Sync, ItemOperations and Search do",
                          tag_spell_name(root->tag, &(TagSpelling){0}));
    if (reading.other_items)
        diag_warn(context->diag, "skipped %zu %s of other classes than Calendar", reading.other_items,
                  reading.other_items == 1 ? "item" : "items");
    if (reading.deletions)
        diag_warn(context->diag, "skipped %zu %s; give the calendar to delete from with --base", reading.deletions,
                  reading.deletions == 1 ? "deletion" : "deletions");
    return true;
}

typedef struct {
    const EasProfile *profile;
    BlobCache *blobs;
} PlainReader;

static bool read_plainly(const Context *context, const WbxmlNode *item, const void *data, Appointment *appointment)
{
    const PlainReader *reader = data;
    return item_read(context, item, reader->profile, reader->blobs, appointment);
}

bool eas_read(const Context *context, Bytes document, bool is_xml, const EasProfile *profile,
              const AppointmentSink *sink)
{
    PlainReader reader = {profile, blob_cache_new(context->pool)};
    return eas_read_with(context, document, is_xml, (EasItemReader){read_plainly, &reader}, sink);
}
