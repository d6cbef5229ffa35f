#include "outlook/outlook.h"

#include "outlook/map/object.h"
#include "outlook/msg/msg.h"

bool outlook_is_msg(Bytes file)
{
    return bytes_start_with(file, "\xD0\xCF\x11\xE0\xA1\xB1\x1A\xE1");
}

bool outlook_read_msg(const Context *context, Bytes file, const AppointmentSink *sink)
{
    ObjectFeed *feed = object_feed_new(context, &(CalendarInfo){0}, sink);
    const Bag *bag = msg_decode(object_feed_pool(feed), context->diag, file);
    if (!bag || !object_feed_add(feed, bag, 1))
        return false;
    object_feed_finish(feed);
    return true;
}

MsgFileList outlook_write_msg(const Context *context, const CalendarInfo *info, const Piece *piece, bool as_template)
{
    BagList objects = object_write(context, info, piece);
    MsgFileList files = {0};
    list_each (object, &objects) {
        Bytes file = msg_encode(context->pool, context->diag, *object, as_template);
        if (file.size)
            list_push(context->pool, &files, file);
    }
    return files;
}
